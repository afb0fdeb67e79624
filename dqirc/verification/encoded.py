"""The program's variables on the file's qubits, as the layout alone says."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from dqirc.arrays import Array
from dqirc.bits import gather, mask_of, scatter
from dqirc.circuits.gates import Gate, moved
from dqirc.constraints.groups import Arrangement, Group
from dqirc.disjoint import connected
from dqirc.encodings.named import code_for
from dqirc.model.problem import Variable

Levels = tuple[int, ...]
_LISTED_STATES = 2**16


class Register(NamedTuple):
    variable: Variable
    qubits: tuple[int, ...]
    words: tuple[int, ...]

    @staticmethod
    def of(variable: Variable, entry: Mapping[str, Any]) -> Register:
        words = tuple(int("0" + word, 2) for word in entry["codewords"])
        if variable.padding:
            words += code_for(variable.encoding or "binary", variable.levels).words[len(words) :]
        return Register(variable, tuple(entry["qubits"]), words)


class Encoded:
    """Some variables, by their index in the program, and the groups that constrain them."""

    def __init__(
        self, registers: Mapping[int, Register], groups: Sequence[Group], qubits: int
    ) -> None:
        self.registers = registers
        self.groups = groups
        self.qubits = qubits
        self.place = {variable: place for place, variable in enumerate(registers)}

    @cached_property
    def _words(self) -> list[list[int]]:
        return [[scatter(word, r.qubits) for word in r.words] for r in self.registers.values()]

    def word(self, levels: Levels) -> int:
        return sum(words[level] for words, level in zip(self._words, levels, strict=True))

    def levels(self, word: int) -> Levels | None:
        """None if a register holds no codeword, or an ancilla is not 0."""
        held = [
            (gather(word, register.qubits), register.words) for register in self.registers.values()
        ]
        if word & ~self._used or any(own not in words for own, words in held):
            return None
        return tuple(words.index(own) for own, words in held)

    @cached_property
    def _used(self) -> int:
        return mask_of(qubit for register in self.registers.values() for qubit in register.qubits)

    def is_feasible(self, rows: Sequence[Levels]) -> Array:
        levels = dict(
            zip(self.registers, np.array(rows, int).reshape(len(rows), -1).T, strict=True)
        )
        holds = np.ones(len(rows), bool)
        for requirement in (r for group in self.groups for r in group.requirements):
            holds &= requirement.holds(levels)
        return holds

    def describe(self, levels: Levels) -> str:
        variables = (register.variable for register in self.registers.values())
        shown = [
            f"{v.name} = {v.values[k]!r}" if k < len(v.values) else f"{v.name} invalid"
            for v, k in zip(variables, levels, strict=True)
        ]
        return ", ".join(shown[:8]) + ", ..." * (len(shown) > 8)

    @cached_property
    def _free(self) -> dict[int, int]:
        grouped = {variable for group in self.groups for variable in group.sizes}
        return {v: len(r.words) for v, r in self.registers.items() if v not in grouped}

    @cached_property
    def count(self) -> int:
        """The number of feasible states."""
        return prod(self._free.values()) * prod(group.count for group in self.groups)

    def feasible_states(self, most: int) -> list[Levels]:
        """All of them if they are few enough, or else a sample that spreads over every level."""
        order = [*self._free, *(variable for group in self.groups for variable in group.sizes)]
        if self.count <= most:
            choices = [np.c_[:size].tolist() for size in self._free.values()]
            choices += [group.states.tolist() for group in self.groups]
            rows = np.array(
                [[k for part in parts for k in part] for parts in product(*choices)], int
            )
        else:
            random = np.random.default_rng(0)
            columns = [random.permutation(max(most, n))[:most] % n for n in self._free.values()]
            rows = np.column_stack([*columns, *(_sample(g, most, random) for g in self.groups)])
        rows = rows[:, np.argsort([self.place[variable] for variable in order]).astype(int)]
        return list(dict.fromkeys(map(tuple, rows.tolist())))

    def parts(self, gates: Sequence[Gate]) -> Iterator[tuple[Encoded, list[Gate]]]:
        """The independent pieces of these gates, each with its qubits numbered from 0."""
        links: list[Sequence[int]] = [(g.control, g.target) for g in gates if g.control >= 0]
        links += [(~variable, *register.qubits) for variable, register in self.registers.items()]
        links += [[~variable for variable in group.sizes] for group in self.groups]
        pieces = connected(
            [*(~variable for variable in self.registers), *range(self.qubits)], links
        )
        piece_of = {member: index for index, piece in enumerate(pieces) for member in piece}
        own: list[list[Gate]] = [[] for _ in pieces]
        for gate in gates:
            own[piece_of[gate.target]].append(gate)
        local = [0] * self.qubits
        for piece, found in zip(pieces, own, strict=True):
            qubits = [member for member in piece if member >= 0]
            for place, qubit in enumerate(qubits):
                local[qubit] = place
            registers = {
                ~member: self.registers[~member]._replace(
                    qubits=tuple(local[q] for q in self.registers[~member].qubits)
                )
                for member in piece
                if member < 0
            }
            groups = [group for group in self.groups if group.variables[0] in registers]
            yield Encoded(registers, groups, len(qubits)), moved(found, local)


def _sample(group: Group, count: int, random: np.random.Generator) -> Array:
    if isinstance(group, Arrangement):
        return np.array(
            [random.permutation(group.levels)[: len(group.sizes)] for _ in range(count)]
        )
    states = group.states if group.count <= _LISTED_STATES else np.array([group.one_state()])
    return np.asarray(states[random.integers(len(states), size=count)])
