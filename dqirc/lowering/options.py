"""What the passes that lower a program, or try lowering it, have in common."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from dqirc.encodings.code import Code
from dqirc.encodings.named import encoding_named
from dqirc.lowering.mixers.permutations import PermutationMixer
from dqirc.lowering.mixers.plan import VariableMixer
from dqirc.support.diagnostics import CompileError, UsageError
from dqirc.support.effort import Effort, GateSet, Objective, favours_depth

Exchange: TypeAlias = Literal["strict", "depth", "penalty"]
PenaltyChoice: TypeAlias = Literal["safe", "soft"]
StartChoice: TypeAlias = Literal["auto", "equal", "cheap"]


@dataclass(frozen=True, kw_only=True)
class LoweringOptions:
    encoding: str = "auto"
    exact: bool = False
    optimize: Objective = "balanced"
    gates: GateSet = "cx"
    effort: Effort = 2
    max_qubits: int | None = None
    mixer: VariableMixer = "strict"
    permutation_mixer: PermutationMixer = "auto"
    start: StartChoice = "auto"
    exchange: Exchange = "strict"
    penalty: PenaltyChoice = "safe"
    widen: bool = False

    def __post_init__(self) -> None:
        try:
            if self.encoding != "auto":
                encoding_named(self.encoding)
        except CompileError as error:
            raise UsageError(error.diagnostics[0].message, error.diagnostics[0].mend) from None

    @property
    def favours_depth(self) -> bool:
        return favours_depth(self.optimize, self.gates)

    def spare_qubits(self, codes: Sequence[Code]) -> int | None:
        """Return how many ancillas the budget allows beside these codes, if there is one."""
        if self.max_qubits is None:
            return None
        return max(0, self.max_qubits - sum(code.width for code in codes))
