"""Which qubits hold each variable, as `recode` statements move them.

Variables begin side by side. A conversion takes the lowest free qubits that it needs, and frees
those that it leaves in 0. Ancillas are the lowest free qubits too, so the circuit has only as many
qubits as it uses at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from heapq import heappop, heappush

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import side_by_side
from dqirc.lowering.recoding.choice import conversion_for
from dqirc.lowering.recoding.history import new_code
from dqirc.problem.model import program as model
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.encoded import EncodedCircuit, Rotations, Step
from dqirc.synthesis.circuit.gates import Gates
from dqirc.synthesis.circuit.pauli_terms import PauliTerms

Registers = tuple[tuple[int, ...], ...]


class Placement:
    """The codes and the qubits of the variables. `qubits` is the most that were in use at once."""

    def __init__(self, codes: Sequence[Code], max_qubits: int | None) -> None:
        self.codes = list(codes)
        self.registers = side_by_side(codes)
        self.max_qubits = max_qubits
        self.qubits = sum(code.width for code in codes)
        self._free: list[int] = []

    def recode(self, statement: model.Recode) -> Gates:
        """Move the statement's variables, and return the gates that do so."""
        return Gates.join([self._recode(variable, statement) for variable in statement.variables])

    def _recode(self, variable: int, statement: model.Recode) -> Gates:
        old, most = self.codes[variable], self.max_qubits
        new, others = new_code(statement, old), self.qubits - len(self._free) - old.width
        conversion = conversion_for(old, new, None if most is None else most - others)
        if most is not None and others + len(conversion.wires) > most:
            raise CompileError(
                f"this change of encoding needs {others + len(conversion.wires)} qubits",
                f"raise --max-qubits from {most}, or use a compact encoding",
                statement.location,
            )
        qubit_of = dict(zip(conversion.inputs, self.registers[variable], strict=True))
        qubit_of |= {wire: self._take() for wire in conversion.wires if wire not in qubit_of}
        register = tuple(qubit_of[wire] for wire in conversion.outputs)
        for qubit in set(qubit_of.values()).difference(register):
            heappush(self._free, qubit)
        self.codes[variable], self.registers[variable] = new, register
        row = [qubit_of.get(wire, 0) for wire in range(max(qubit_of, default=0) + 1)]
        return conversion.gates.tiled(np.array([row]))

    def _take(self) -> int:
        if self._free:
            return heappop(self._free)
        self.qubits += 1
        return self.qubits - 1

    def circuit(
        self, steps: Sequence[tuple[Step, Registers | None]], qubits: int, measured: bool
    ) -> EncodedCircuit:
        """Return the circuit of these steps, on at least `qubits`, that ends in this placement.

        A step that comes with the variables' registers was lowered as if they lay side by side with
        the ancillas after them, and is moved to where they were.
        """
        qubits, final = max(qubits, self.qubits), tuple(self.registers)
        ancillas = _ancillas(final, qubits)
        # Each register by the variable that it holds, which is -1 for an ancilla, and its qubits.
        numbers = {
            key: n for n, key in enumerate([*enumerate(final), *((-1, a) for a in ancillas)])
        }

        @cache
        def keys(held: Registers) -> list[tuple[int, tuple[int, ...]]]:
            return [*enumerate(held), *((-1, own) for own in _ancillas(held, qubits))]

        @cache
        def moved_terms(terms: PauliTerms, held: Registers) -> PauliTerms:
            used, places = np.unique(terms.rows, return_inverse=True)
            own = keys(held)
            new = [numbers.setdefault(own[register], len(numbers)) for register in used.tolist()]
            return replace(terms, rows=np.array(new)[places].reshape(terms.rows.shape))

        def moved(step: Step, held: Registers) -> Step:
            if isinstance(step.action, Rotations):
                sums = tuple((moved_terms(terms, held), angle) for terms, angle in step.action.sums)
                return replace(step, action=Rotations(sums))
            row = [qubit for _, register in keys(held) for qubit in register]
            return replace(step, action=step.action.tiled(np.array([row], int)))

        placed = tuple(step if held is None else moved(step, held) for step, held in steps)
        earlier = tuple(holder for holder, _ in numbers)[len(final) + len(ancillas) :]
        registers = tuple(register for _, register in numbers)
        return EncodedCircuit(registers, placed, measured, earlier=earlier)


def _ancillas(registers: Registers, qubits: int) -> Registers:
    held = {qubit for register in registers for qubit in register}
    return tuple((qubit,) for qubit in range(qubits) if qubit not in held)
