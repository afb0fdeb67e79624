"""An operator as a list of Pauli strings, for tools that take a Hamiltonian."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from dqirc.dialects import pauli
from dqirc.dialects.circuits import read_last_codes
from dqirc.dialects.programs import read_problem
from dqirc.ir.core import Module
from dqirc.lowering.allocation import QubitAllocator
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.zstrings.diagonal import Freedom
from dqirc.lowering.zstrings.transfers import transition_strings
from dqirc.lowering.zstrings.validity import validity_strings
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.expression import mentions_cost
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.table import NOISE
from dqirc.problem.algebra.tabulation import tabulated
from dqirc.problem.algebra.transitions import transitions
from dqirc.problem.constraints.weights import above
from dqirc.support.bits import ones
from dqirc.support.diagnostics import CompileError, located

Term = tuple[str, list[int], complex]


@dataclass(frozen=True)
class PauliSum:
    qubits: int
    terms: list[Term]

    def json(self) -> str:
        """JSON has no complex numbers, so those are strings that `complex()` reads."""
        rows = (
            json.dumps([letters, qubits, str(c).strip("()") if c.imag else c.real])
            for letters, qubits, c in self.terms
        )
        return f'{{"qubits": {self.qubits}, "terms": [\n' + ",\n".join(rows) + "\n]}\n"


def module_pauli_sum(
    module: Module, qubits: int, options: LoweringOptions, penalties: bool
) -> PauliSum:
    """The operator that the module exports, or else its cost, on the registers that it has."""
    problem = read_problem(module)
    registers = module.find(pauli.REGISTER)
    codes = read_last_codes(module)
    target = QubitAllocator(codes, Freedom(not options.exact, local=True), options)
    target.registers = [register["qubits"] for register in registers]
    chosen = problem.exported or (problem.cost if penalties else problem.minimand)
    with located(problem.location):
        if mentions_cost(chosen):
            raise CompileError("an exported operator cannot use `cost`", "write the objective out")
        operator = tabulated(expand(chosen, exact=options.exact))
        return PauliSum(qubits, _terms(operator, target, penalties and not problem.exported))


def _terms(operator: Operator, target: QubitAllocator, penalise_invalid: bool) -> list[Term]:
    total: dict[tuple[str, tuple[int, ...]], complex] = defaultdict(float)
    if names := sorted({name for monomial in operator.terms for name in monomial.parameters}):
        raise CompileError("Pauli strings need numbers", f"give a value: --bind {names[0]}=1.0")
    sizes: dict[tuple[str, tuple[int, ...]], float] = defaultdict(float)
    for moves, function in transitions(operator).items():
        for string, value in transition_strings(moves, function, target.codes, target.z_strings):
            placed = [(c, target.registers[r][q]) for r, part in string for c, q in part.letters()]
            key = "".join(letter for letter, _ in placed), tuple(qubit for _, qubit in placed)
            total[key] += value
            sizes[key] += abs(value)
    for key, value in total.items():
        parts = (
            part if abs(part) > NOISE * sizes[key] else 0.0 for part in (value.real, value.imag)
        )
        total[key] = complex(*parts)
    if penalise_invalid:
        for code, register, weight in zip(
            target.codes, target.registers, _validity_weights(total, target.registers), strict=True
        ):
            for mask, coefficient in validity_strings(code).items():
                places = tuple(register[qubit] for qubit in ones(mask))
                total["Z" * len(places), places] += weight * coefficient
    kept = [(letters, list(qubits), c) for (letters, qubits), c in total.items() if c]
    return sorted(kept, key=lambda term: (len(term[1]), term[1])) or [("", [], 0.0)]


def _validity_weights(
    total: dict[tuple[str, tuple[int, ...]], complex], registers: Sequence[Sequence[int]]
) -> list[float]:
    """Changing one register moves the energy by at most twice the strings that touch it.

    With a weight above that, mending any invalid codeword lowers the energy.
    """
    owner = {qubit: index for index, register in enumerate(registers) for qubit in register}
    swings = [0.0] * len(registers)
    for (_, qubits), coefficient in total.items():
        for index in {owner[qubit] for qubit in qubits}:
            swings[index] += 2 * abs(coefficient)
    return [above(swing) for swing in swings]
