"""A register that follows the left side of an inequality through a mixer.

While some variables move, it holds the others' sum, plus the larger of the move's two ends, less
the bound and 1. So its sign bit says that both ends fit. From one move to the next it only takes
back the variables that have moved and gives up those that will, which is an addition in the Fourier
basis for each (Draper, quant-ph/0008033).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from math import pi

import numpy as np

from dqirc.encodings.code import Code
from dqirc.problem.moves.conditions import Total
from dqirc.support.bits import ones
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.gates import Gate, cx, inverse, rotation, rzz
from dqirc.synthesis.circuit.pauli_terms import Registers


def register_width(total: Total, longest_step: int) -> int:
    """Return the bits that the register needs, if no step adds more than this to the sum."""
    return max(total.bound, longest_step - 1).bit_length() + 1


class RunningSum:
    def __init__(
        self,
        total: Total,
        qubits: Sequence[int],
        codes: Sequence[Code],
        registers: Registers,
        gate_set: GateSet,
    ) -> None:
        # The arithmetic imports the options, and so the mixers.
        from dqirc.lowering.arithmetic.fourier import from_fourier

        self.total, self.qubits, self.codes, self.registers = total, qubits, codes, registers
        self._reading = from_fourier(qubits, gate_set)
        self._counted: set[int] = set()
        self._constant = 0

    @property
    def sign(self) -> int:
        return self.qubits[-1]

    def holding(self, variables: Collection[int], constant: int) -> list[Gate]:
        """Return the gates after which it holds the constant plus the lines of these variables."""
        counted, extra = set(variables), constant - self._constant
        if counted == self._counted and not extra:
            return []
        amounts: dict[tuple[int, ...], float] = defaultdict(float, {(): extra})
        for variable in sorted(counted ^ self._counted):
            line, own = tuple(self.total.lines[variable].tolist()), self.registers[variable]
            for mask, amount in _by_parities(self.codes[variable], line).items():
                qubits = tuple(own[bit] for bit in ones(mask))
                amounts[qubits] += amount if variable in counted else -amount
        from_zero = [Gate("h", qubit) for qubit in self.qubits]
        opening = inverse(self._reading) if self._counted or self._constant else from_zero
        self._counted, self._constant = counted, constant
        closing = self._reading if counted or constant else from_zero
        return [*opening, *self._adding(amounts), *closing]

    def without(self, variables: Collection[int]) -> list[Gate]:
        """Return the gates after which these variables are free to change."""
        return self.holding(self._counted.difference(variables), self._constant)

    def _adding(self, amounts: Mapping[tuple[int, ...], float]) -> list[Gate]:
        """Add each amount where the parity of its qubits is odd, and that of no qubits always."""
        gates, own_turns = [], np.zeros(len(self.qubits))
        periods = 2.0 ** np.arange(1, len(self.qubits) + 1)
        for sources, amount in amounts.items():
            phases = amount % periods / periods * 2 * pi
            own_turns += phases / 2 if sources else phases
            if sources and phases.any():
                fan = [cx(source, sources[0]) for source in sources[1:]]
                digits = zip(self.qubits, phases.tolist(), strict=True)
                turns = [rzz(sources[0], digit, -phase / 2) for digit, phase in digits if phase]
                gates += [*fan, rotation("z", sources[0], phases.sum() / 2), *turns, *fan]
        turned = zip(self.qubits, own_turns.tolist(), strict=True)
        return gates + [rotation("z", digit, turn) for digit, turn in turned if turn]


@lru_cache(maxsize=1024)
def _by_parities(code: Code, line: tuple[int, ...]) -> dict[int, float]:
    """Write a function of the level as a weighted sum of parities. Mask 0 gives the constant."""
    bits = np.array([[1, *(word >> q & 1 for q in range(code.width))] for word in code.words])
    weights = np.rint(2 * np.linalg.lstsq(bits, np.array(line, float))[0]) / 2
    if (bits @ weights == line).all():
        return dict(zip([0, *(1 << q for q in range(code.width))], weights.tolist(), strict=True))
    # Each level's indicator is a sum of Z strings, and a Z string is 1 less twice a parity.
    found: dict[int, float] = defaultdict(float)
    for word, mask, value in zip(code.words, code.masks, line, strict=True):
        strings = {0: value / 2 ** mask.bit_count()}
        for bit in (1 << qubit for qubit in ones(mask)):
            strings |= {m | bit: -share if word & bit else share for m, share in strings.items()}
        for string, share in strings.items():
            found[0] += share
            found[string] -= 2 * share * bool(string)
    return {mask: weight for mask, weight in found.items() if weight}
