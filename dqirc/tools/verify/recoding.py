"""Following the registers through `recode` statements, and checking the gates of each.

The source says what each new code is, and the file's design says which qubits it is on. The gates
of every statement are checked on the registers that this gives, and the last must be the layout's.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from dqirc.encodings.named import code_for
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Design
from dqirc.synthesis.circuit.gates import Gate
from dqirc.tools.verify.checks import distances
from dqirc.tools.verify.following import TOLERANCE, Values, follow
from dqirc.tools.verify.outcome import Wrong
from dqirc.tools.verify.registers import Encoded, Register

_ALL_STATES = 1024
_SAMPLED_STATES = 128


def with_added_recodes(program: model.Program, design: Design | None) -> model.Program:
    """Return the program with the recodes that the file says `auto` added. Each gets checked."""
    statements = list(program.statements)
    for number, variables, _, added in sorted((design or Design()).recodes, key=itemgetter(0)):
        if added and number <= len(statements):
            statements.insert(number, model.Recode(variables, added, added=True))
    return replace(program, statements=tuple(statements))


class History:
    """`states[n]` has the registers before statement n, and one more has those at the end."""

    def __init__(
        self,
        statements: Sequence[model.Statement],
        design: Design | None,
        layout: Mapping[str, Any],
        last: Encoded,
    ) -> None:
        self.statements, self.last = statements, last
        recodes = {n for n, s in enumerate(statements) if isinstance(s, model.Recode)}
        self.records = {
            r.statement: r for r in (design or Design()).recodes if r.statement in recodes
        }
        self.faults: dict[int, str] = {}
        entries = {
            entry["name"]: entry for entry in [*layout["variables"], *layout.get("slack", [])]
        }
        registers = dict(last.registers)
        for index in model.recoded_variables(statements):
            variable = registers[index].variable
            entry = entries[variable.name]
            registers[index] = Register.of(variable, entry | entry.get("initial", {}))
        first = Encoded(registers, last.groups, last.qubits)
        self.states = [last if registers == last.registers else first]
        if not _are_apart(first):
            self.states, self.faults[-1] = [last], "the layout starts two variables on one qubit"
        for number, statement in enumerate(statements):
            self.states.append(self.states[-1])
            if isinstance(statement, model.Recode) and number in self.records:
                self._recode(number, statement)

    def _recode(self, number: int, statement: model.Recode) -> None:
        record, registers = self.records[number], dict(self.states[number].registers)
        qubits_of = dict(zip(record.variables, record.qubits, strict=True))
        fits = qubits_of.keys() == set(statement.variables)
        for index in statement.variables:
            variable, qubits = registers[index].variable, qubits_of.get(index, ())
            code = code_for(statement.encoding, variable.levels, statement.codewords)
            registers[index] = Register(variable, qubits, code.words)
            fits &= len(qubits) == code.width
        after = Encoded(registers, self.last.groups, self.last.qubits)
        if fits and _are_apart(after):
            self.states[-1] = after
        else:
            self.faults[number] = "the qubits that the file records for it do not fit its codes"

    def check_recode(
        self, number: int, gates_of: Mapping[int, Sequence[Gate]], values: Values
    ) -> str:
        """Compare the statement's gates with its meaning, on infeasible assignments too."""
        if number in self.faults:
            raise Wrong(self.faults[number])
        if number not in self.records:
            return self._check_replaced(number, gates_of)
        before, after = self.states[number : number + 2]
        valid = Encoded(before.registers, (), before.qubits)
        longest = max(len(register.words) for register in valid.listed)
        sampled = min(max(_SAMPLED_STATES, 2 * longest), _ALL_STATES)
        rows = valid.feasible_states(_ALL_STATES if valid.count <= _ALL_STATES else sampled)
        found = follow(gates_of.get(number, []), [*map(before.word, rows)], before.qubits, values)
        gaps = distances(found, [{after.word(row): 1 + 0j} for row in rows])
        if not max(gaps) <= TOLERANCE:
            worst = before.describe(rows[int(np.argmax(gaps))])
            raise Wrong(f"on {worst} it is {max(gaps):.2g} away from the new codewords")
        return valid.claim("exact", len(rows))

    def _check_replaced(self, number: int, gates_of: Mapping[int, Sequence[Gate]]) -> str:
        """A `recode` may be left out if its variables are recoded again before any gate."""
        waiting = model.recoded_variables([self.statements[number]])
        for later in range(number, len(self.statements)):
            if later in self.records:
                waiting -= model.recoded_variables([self.statements[later]])
                if not waiting:
                    return f"nothing to do, as statement {later} recodes again"
            elif gates_of.get(later):
                break
        raise Wrong("the file does not change the encoding here")

    def check_end(self) -> None:
        if -1 in self.faults:
            raise Wrong(self.faults[-1])
        for index, register in self.states[-1].registers.items():
            if register != self.last.registers[index]:
                raise Wrong(f"`{register.variable.name}` does not end as the layout says")


def _are_apart(encoded: Encoded) -> bool:
    qubits = [qubit for register in encoded.listed for qubit in register.qubits]
    return len(set(qubits)) == len(qubits) and max(qubits, default=-1) < encoded.qubits
