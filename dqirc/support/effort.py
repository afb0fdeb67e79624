"""How hard the searches try. Work is counted, never timed, so that output is reproducible."""

from __future__ import annotations

from typing import Literal, TypeAlias

# With `zz` the machine has `rzz` at any angle as one gate, beside `cx`.
GateSet: TypeAlias = Literal["cx", "zz"]
# `cx` counts two-qubit gates of either kind, and `balanced` weighs them against depth.
Objective: TypeAlias = Literal["balanced", "depth", "cx"]
Effort: TypeAlias = Literal[0, 1, 2, 3]

# What each of -O0 to -O3 may spend, as a multiple of the default.
_SCALES = (0.0, 0.15, 1.0, 8.0)


def favours_depth(objective: Objective, gate_set: GateSet) -> bool:
    """Tell whether a choice that is made without measuring should save layers rather than gates."""
    return objective == "depth" or (objective == "balanced" and gate_set == "cx")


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
