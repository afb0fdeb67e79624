"""The qubits that a program is lowered onto, and what is known of the states they hold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, pairwise

from dqirc.encodings.code import Code
from dqirc.encodings.named import code_for
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.zstrings.diagonal import Freedom, ZLowering
from dqirc.problem.model.problem import Variable
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, located
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.gates import Gates

Action = Gates | Rotations


def code_of(variable: Variable) -> Code:
    with located(variable.location):
        if variable.encoding is None:
            raise CompileError(f"`{variable.name}` has no encoding", "give its `dqir.var` one")
        words = variable.codewords
        if words and variable.aliases and not variable.padding:
            words = words[: variable.levels]
        return code_for(variable.encoding, variable.levels, words)


def side_by_side(codes: Sequence[Code]) -> list[tuple[int, ...]]:
    """Return the qubits that each variable begins on."""
    starts = accumulate((code.width for code in codes), initial=0)
    return [tuple(range(start, end)) for start, end in pairwise(starts)]


class QubitAllocator:
    """Ancillas are numbered after the variables, and count as variables of two levels."""

    def __init__(self, codes: Sequence[Code], freedom: Freedom, options: LoweringOptions) -> None:
        limits.CODE_BITS.check(sum(len(code) * code.width for code in codes), "this encoding")
        self.variable_codes = codes
        self.codes = list(codes)
        self.options = options
        self.registers = side_by_side(codes)
        self._qubits = self._in_use = sum(code.width for code in codes)
        self._next = len(codes)
        count_rzz = options.gates == "zz"
        self.z_strings = ZLowering(self.codes, freedom, options.effort, count_rzz=count_rzz).lower
        self._check_room(0, "these encodings need")

    @property
    def spare(self) -> int | None:
        """How many more ancillas the qubit budget allows, if there is one."""
        most = self.options.max_qubits
        return None if most is None else most - self._in_use

    def _check_room(self, count: int, subject: str) -> None:
        if self.spare is not None and count > self.spare:
            raise CompileError(
                f"{subject} {self._in_use + count} qubits",
                f"raise --max-qubits from {self.options.max_qubits}, or use a compact encoding",
            )

    @contextmanager
    def ancillas(self, count: int) -> Iterator[list[int]]:
        """Borrow ancillas in the state 0, to be given back in it."""
        self._check_room(count, "with its ancillas, this needs")
        while len(self.codes) < self._next + count:
            self.codes.append(code_for("binary", 2))
            self.registers.append((self._qubits,))
            self._qubits += 1
        borrowed = list(range(self._next, self._next + count))
        self._next, self._in_use = self._next + count, self._in_use + count
        yield borrowed
        self._next, self._in_use = self._next - count, self._in_use - count

    def qubits(self, variables: Sequence[int]) -> list[int]:
        return [qubit for variable in variables for qubit in self.registers[variable]]
