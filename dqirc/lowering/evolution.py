"""exp(-i angle operator), as rotations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dqirc.algebra.operator import Operator
from dqirc.circuits.angle import Angle
from dqirc.diagnostics import CompileError
from dqirc.lowering.target import Action, Target
from dqirc.model.encoded import Rotations
from dqirc.model.problem import Variable


class Evolver:
    def __init__(self, target: Target, variables: Sequence[Variable]) -> None:
        self.target = target

    def evolve(self, operator: Operator, angle: Angle, steps: int, order: int) -> Iterator[Action]:
        if not operator.classical or operator.has_wide:
            raise CompileError("only real functions of a few variables can be evolved", "use one")
        yield Rotations(tuple((terms, angle) for terms in self.target.z_strings(operator).terms))
