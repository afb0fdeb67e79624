"""The program's variables on the file's qubits, as the layout alone says."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from dqirc.encodings.named import code_for
from dqirc.problem.constraints.groups import Arrangement, FixedSum, Group, Guarded
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.design import Levels
from dqirc.problem.model.problem import Variable
from dqirc.support.arrays import Array
from dqirc.support.bits import gather, mask_of, scatter
from dqirc.support.disjoint import connected
from dqirc.synthesis.circuit.gates import Gate, moved
from dqirc.tools.verify.outcome import Unchecked

_LISTED_STATES = 2**16
# A sample of fewer states than this is too small to call a statement right.
_FEWEST_SAMPLES = 16


class Register(NamedTuple):
    variable: Variable
    qubits: tuple[int, ...]
    words: tuple[int, ...]

    @staticmethod
    def of(variable: Variable, entry: Mapping[str, Any]) -> Register:
        if variable.defined:
            return Register(variable, (), (0,))
        words = tuple(int("0" + word, 2) for word in entry["codewords"])
        if variable.widened:
            words += code_for(variable.encoding or "binary", variable.levels).words[len(words) :]
        words += tuple(int("0" + word, 2) for word in _alias_words(variable, entry))
        return Register(variable, tuple(entry["qubits"]), words)


def _alias_words(variable: Variable, entry: Mapping[str, Any]) -> list[str]:
    """Return the layout's aliases in the order of the variable's levels."""
    waiting = defaultdict(list)
    for word, value in reversed(entry.get("aliases", {}).items()):
        waiting[value].append(word)
    return [waiting[variable.values[level]].pop() for level in variable.aliases]


class Encoded:
    """Some variables, by their index in the program, and the groups that constrain them."""

    def __init__(
        self, registers: Mapping[int, Register], groups: Sequence[Group], qubits: int
    ) -> None:
        self.registers = registers
        self.groups = groups
        self.qubits = qubits
        self.place = {variable: place for place, variable in enumerate(registers)}
        self.listed = list(registers.values())

    @property
    def names(self) -> str:
        return ", ".join(register.variable.name for register in self.listed[:8])

    def claim(self, finding: str, tried: int) -> str:
        """Say on how many states a finding was made, or raise Unchecked if they were too few."""
        if tried == self.count:
            return f"{finding} on every state"
        if tried < _FEWEST_SAMPLES:
            raise Unchecked(f"it is {finding} on {tried} sampled states, too few to judge by")
        return f"{finding} on {tried} sampled states"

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

    def is_feasible(self, rows: Sequence[Levels], changed: Sequence[int] | None = None) -> Array:
        """Test the rows, which if `changed` is given were feasible before those places changed."""
        levels = dict(
            zip(self.registers, np.array(rows, int).reshape(len(rows), -1).T, strict=True)
        )
        holds = np.ones(len(rows), bool)
        places = range(len(self.listed)) if changed is None else changed
        for requirement in {r for place in places for r in self._users[place]}:
            holds &= requirement.holds(levels)
        return holds

    @cached_property
    def _users(self) -> list[list[Requirement]]:
        users: list[list[Requirement]] = [[] for _ in self.listed]
        for requirement in (r for group in self.groups for r in group.requirements):
            for variable in requirement.sizes:
                users[self.place[variable]].append(requirement)
        return users

    @property
    def is_guarded(self) -> bool:
        return any(isinstance(group, Guarded) for group in self.groups)

    def describe(self, levels: Levels) -> str:
        variables = (register.variable for register in self.registers.values())
        shown = [
            f"{v.name} = {v.values[v.value_levels[k]]!r}" + " by an alias" * (k >= len(v.values))
            if k < len(v.value_levels)
            else f"{v.name} invalid"
            for v, k in zip(variables, levels, strict=True)
            if not v.defined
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
        """All of them if they are few enough, or else a sample.

        A sample starts with the two extremes. Most of the rest spreads evenly over every level, and
        a quarter runs from one extreme to the other, where a sum meets values that it seldom has.
        """
        order = [*self._free, *(variable for group in self.groups for variable in group.sizes)]
        if self.count <= most:
            choices = [np.c_[:size].tolist() for size in self._free.values()]
            choices += [group.states.tolist() for group in self.groups]
            rows = np.array(
                [[k for part in parts for k in part] for parts in product(*choices)], int
            )
        else:
            random = np.random.default_rng(0)
            sizes = list(self._free.values())
            graded = graded_levels(sizes, 2 + most // 4, random)
            even = max(1, most - len(graded))
            columns = [random.permutation(max(even, n))[:even] % n for n in sizes]
            free = np.vstack([graded, np.array(columns, int).reshape(len(sizes), even).T])
            rows = np.column_stack([free, *(_sample(g, len(free), random) for g in self.groups)])
        rows = rows[:, np.argsort([self.place[variable] for variable in order]).astype(int)]
        return list(dict.fromkeys(map(tuple, rows.tolist())))

    def parts(
        self, gates: Sequence[Gate], ties: Sequence[Sequence[int]] = ()
    ) -> Iterator[tuple[Encoded, list[Gate]]]:
        """The independent pieces of these gates, each with its qubits numbered from 0.

        The variables of each of the `ties` share a piece even if no gate joins them.
        """
        links: list[Sequence[int]] = [(g.control, g.target) for g in gates if g.control >= 0]
        links += [(~variable, *register.qubits) for variable, register in self.registers.items()]
        links += [[~variable for variable in group.sizes] for group in self.groups]
        links += [[~variable for variable in tie] for tie in ties if len(tie) > 1]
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


def graded_levels(sizes: Sequence[int], count: int, random: np.random.Generator) -> Array:
    """Return rows of levels: all lowest, all highest, and then ever higher ones between them."""
    shares = np.r_[0, 1, np.linspace(0, 1, count)[1:-1]]
    return np.asarray(random.binomial(np.array(sizes, int) - 1, shares[:, None]))


def _walked(group: Guarded, count: int, random: np.random.Generator) -> Array:
    """Return solutions after random steps, half of them from the one that the circuit starts in."""
    moves = group.moves
    rows = np.tile(group.one_state(), (count, 1))
    if len(found := moves.listing.rows):
        rows[1::2] = found[random.integers(len(found), size=count // 2)]
    for number in np.tile(random.permutation(len(moves.steps)), 2):
        sources, images = moves.system.moved(rows, moves.steps[number])
        taken = (random.random(len(sources)) < 0.5) & (sources > 0)
        rows[sources[taken]] = images[taken]
    return rows


def _sample(group: Group, count: int, random: np.random.Generator) -> Array:
    """Return feasible rows of levels, of which the first two are the extremes."""

    def orders(length: int) -> list[Array]:
        rising = np.arange(length)
        return [rising, rising[::-1], *(random.permutation(length) for _ in range(count - 2))]

    if isinstance(group, Arrangement):
        return np.array(orders(group.levels))[:, : len(group.sizes)]
    if isinstance(group, FixedSum) and group.count > _LISTED_STATES:
        # Each variable owns a slot for each unit that it can hold, and `total` slots are filled.
        owners = np.repeat(np.arange(len(group.ladders)), [len(own) - 1 for own in group.ladders])
        filled = (owners[order[: group.total]] for order in orders(len(owners)))
        rungs = np.array([np.bincount(slots, minlength=len(group.ladders)) for slots in filled])
        return np.column_stack([np.array(own)[rungs[:, i]] for i, own in enumerate(group.ladders)])
    if isinstance(group, Guarded) and not group.moves.listing.complete:
        return _walked(group, count, random)
    return np.asarray(group.states[np.r_[0, -1, random.integers(group.count, size=count - 2)]])
