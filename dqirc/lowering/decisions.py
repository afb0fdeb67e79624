"""What is decided about a program before it is lowered. The IR has an operation for each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from dqirc.problem.constraints.groups import Group
from dqirc.support.diagnostics import Location


@dataclass(frozen=True)
class MixerDesign:
    """These variables are mixed by the `design`, which adds `ancillas` to those mixers share.

    A circuit that recodes has a mixer for each set of codes that it mixes in. `coding` counts those
    sets, in the order of their first use.
    """

    variables: tuple[int, ...]
    design: str
    ancillas: int = 0
    location: Location | None = None
    coding: int = 0


@dataclass(frozen=True)
class StartPlan:
    """The `method` prepares these variables. A spread start turns from `levels` by `angle`.

    In a biased start, the levels of each variable have these `chances`.
    """

    variables: tuple[int, ...]
    method: str
    ancillas: int = 0
    levels: tuple[int, ...] = ()
    angle: float = 0.0
    location: Location | None = None
    chances: tuple[float, ...] = ()


@dataclass(frozen=True)
class FeasibleGroup:
    """The constraints that a mixer enforces on these variables hold throughout the circuit."""

    variables: tuple[int, ...]
    location: Location | None = None


@dataclass(frozen=True)
class Assumptions:
    """With `valid`, every register holds a codeword throughout the circuit.

    With `exact`, operators also keep the paper's form on the words that are not codewords.
    """

    valid: bool
    exact: bool = False
    feasible: tuple[FeasibleGroup, ...] = ()
    location: Location | None = None


@dataclass(frozen=True)
class Decisions:
    mixers: Sequence[MixerDesign]
    starts: Sequence[StartPlan]
    assumptions: Assumptions


def by_variables(groups: Sequence[Group]) -> dict[frozenset[int], Group]:
    """Index the groups, so that a decision finds its own whatever the order of its variables."""
    return {frozenset(group.sizes): group for group in groups}
