"""Angles that are affine in the circuit's parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class Angle(NamedTuple):
    """An angle that is `offset` plus each parameter times its weight."""

    offset: float = 0.0
    weights: tuple[tuple[str, float], ...] = ()

    @staticmethod
    def of(parameter: str) -> Angle:
        return Angle(0.0, ((parameter, 1.0),))

    def scaled(self, factor: float) -> Angle:
        return Angle(self.offset * factor, tuple((name, w * factor) for name, w in self.weights))

    def value(self, parameters: Mapping[str, float]) -> float:
        return self.offset + sum(weight * parameters[name] for name, weight in self.weights)


UNIT = Angle(1.0)
# This stands for the angle of a circuit that is designed once and then used at many angles.
OPEN = Angle.of("")
