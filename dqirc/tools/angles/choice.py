"""Which method gives the angles."""

from __future__ import annotations

from typing import NamedTuple

from dqirc.problem.algorithms.templates import AngleMethod
from dqirc.tools.angles.layers import LayeredCircuit
from dqirc.tools.angles.ramp import Probe, ramp_angles


class Choice(NamedTuple):
    """A value for each of the circuit's names, and the words for --stats on how it was found."""

    values: dict[str, float]
    method: str


def choose_angles(circuit: LayeredCircuit, method: AngleMethod) -> Choice:
    probe = Probe(circuit)
    return Choice(ramp_angles(circuit, probe), "ramp")
