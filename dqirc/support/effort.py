"""How hard the searches try. Work is counted, never timed, so that output is reproducible."""

from __future__ import annotations

from typing import Literal, TypeAlias

# With `zz` the machine has `rzz` at any angle as one gate, beside `cx`.
GateSet: TypeAlias = Literal["cx", "zz"]
Objective: TypeAlias = Literal["depth", "cx"]
Effort: TypeAlias = Literal[0, 1, 2, 3]

# What each of -O0 to -O3 may spend, as a multiple of the default.
_SCALES = (0.0, 0.15, 1.0, 8.0)


def scaled(amount: float, effort: Effort) -> int:
    """Scale an `amount` that suits the default effort to this effort."""
    return int(amount * _SCALES[effort])


class Budget:
    def __init__(self, amount: float, effort: Effort) -> None:
        self.left = scaled(amount, effort)

    def spend(self, work: int) -> bool:
        """Take `work` from the budget, if it has that much."""
        if work > self.left:
            return False
        self.left -= work
        return True
