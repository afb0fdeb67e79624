"""Estimating the two-qubit gates of a plan, so that the cheapest of several can be taken.

A plan is lowered as it would be in the circuit, but not scheduled. Its gates are counted, and its
rotations are priced from their Pauli strings. So a new kind of step needs nothing here.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from math import log2, prod

import numpy as np

from dqirc.encodings.code import Code
from dqirc.encodings.named import code_for
from dqirc.lowering.allocation import Action, QubitAllocator
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.steps import StepLowering
from dqirc.lowering.zstrings.bases import bases, transform
from dqirc.lowering.zstrings.cheapest_form import noise_of
from dqirc.lowering.zstrings.diagonal import Freedom
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.table import Table
from dqirc.problem.model.plan_steps import Compute, Plan, all_steps
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import UNIT
from dqirc.synthesis.circuit.gates import Gates
from dqirc.synthesis.circuit.pauli_terms import PauliTerms

# n ancillas count as n + n**2 / 8 gates. A few are cheap, since all parts share them, but a part
# that needs many sets the width of the whole circuit.
_FEW_ANCILLAS = 8
# A string on two qubits is one `rzz`. It is two CX, of which its neighbours save a few.
_PAIR_PRICE = {"zz": 1.0, "cx": 1.7}


class Pricer:
    """Prices plans on variables in these codes. Later variables are ancillas."""

    def __init__(self, codes: Sequence[Code], options: LoweringOptions) -> None:
        self.codes = codes
        self.options = replace(options, effort=1, max_qubits=None)
        self._lowering: StepLowering | None = None
        self._census = cache(self._count_strings)

    def code(self, variable: int) -> Code:
        return self.codes[variable] if variable < len(self.codes) else code_for("binary", 2)

    def price(self, plan: Plan, borrowed: int = 0) -> float:
        """Return the price of a plan that may also read the first `borrowed` ancillas."""
        if self._lowering is None:
            freedom = Freedom(valid=not self.options.exact)
            self._lowering = StepLowering(QubitAllocator(self.codes, freedom, self.options))
        with self._lowering.target.ancillas(borrowed):
            actions = self._lowering.lower(plan, lambda _: UNIT)
        ancillas = {a for s in all_steps(plan) if isinstance(s, Compute) for a in s.ancillas}
        width = len(ancillas) * (1 + len(ancillas) / _FEW_ANCILLAS)
        return sum(map(self._action, actions)) + width

    def rough_strings(self, function: Operator) -> float:
        """Count the Z strings of the function's largest term, far quicker than `price` would."""
        return max(
            (
                prod(_strings(f.table, tuple(map(self.code, f.scope))) for f in monomial.factors)
                for monomial in function.terms
                if monomial.diagonal
            ),
            default=0,
        )

    def _action(self, action: Action) -> float:
        if isinstance(action, Gates):
            return int(np.count_nonzero(action.in_gate_set(self.options.gates).controls >= 0))
        weights = [weight for terms, _ in action.sums for weight in self._census(terms)[0]]
        qubits = {qubit for terms, _ in action.sums for qubit in self._census(terms)[1]}
        return strings_price(weights, len(qubits), self.options.gates)

    def _count_strings(self, terms: PauliTerms) -> tuple[list[int], set[tuple[int, int]]]:
        """Return the weight of each string that joins qubits, and each qubit of its registers."""
        weights = [sum(part.support.bit_count() for part in parts) for parts in terms.strings]
        registers = np.unique(terms.rows).tolist()
        qubits = {(v, qubit) for v in registers for qubit in range(self.code(v).width)}
        return [weight for weight in weights if weight > 1] * len(terms.rows), qubits


def strings_price(weights: Sequence[int], qubits: int, gates: GateSet) -> float:
    """Estimate the gates that turn about strings of these weights, all on so many qubits.

    A lone string takes a ladder of CX there and back. The more of all possible strings there are,
    the nearer each lies to the one before, down to one CX each for a full table.
    """
    heavy = [weight for weight in weights if weight > 2]
    pairs = _PAIR_PRICE[gates] * (len(weights) - len(heavy))
    if not heavy:
        return pairs
    ladder = 2 * (sum(heavy) / len(heavy) - 1) - (gates == "zz")
    step = 1.1 + max(qubits - log2(len(weights) + qubits + 1), 0) / 3
    return pairs + ladder + (len(heavy) - 1) * min(step, ladder)


@lru_cache(maxsize=1024)
def _strings(table: Table, codes: tuple[Code, ...]) -> int:
    """Count the strings of a table in the best of a few bases."""
    choices, noise = [bases(code) for code in codes], noise_of(table.array)
    forms = (
        transform(table.array, [listed[min(kind, len(listed) - 1)] for listed in choices])
        for kind in range(min(2, max(map(len, choices), default=1)))
    )
    return min(int((np.abs(form.coefficients) > noise).sum()) for form in forms)
