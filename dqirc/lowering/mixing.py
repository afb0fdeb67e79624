"""The `mix` statement."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dqirc.circuits.angle import Angle
from dqirc.circuits.gates import Gates
from dqirc.lowering.evolution import Action
from dqirc.lowering.target import Target
from dqirc.mixers.single import variable_mixer
from dqirc.model.problem import Problem


class Mixer:
    def __init__(self, problem: Problem, target: Target) -> None:
        self.problem = problem
        self.target = target

    @cached_property
    def _gates(self) -> Gates:
        return Gates.join(
            [
                partial.gates.tiled(np.array([self.target.registers[variable]]))
                for variable in range(len(self.problem.variables))
                for partial in variable_mixer(self.target.codes[variable])
            ]
        )

    def actions(self, angle: Angle) -> Iterator[Action]:
        yield self._gates.at_angle(angle)
