"""The mixer for any constraints: each step of a move set, taken only where it stays feasible.

A guard is a formula on neighbouring qubits where one is short, the sign of a running sum for a
long inequality, and otherwise the constraint itself, computed at the step's far end.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache, partial
from itertools import product
from math import prod
from typing import NamedTuple

from dqirc.encodings.code import Code
from dqirc.lowering.arithmetic.bit_formulas import FALSE, TRUE, Literal
from dqirc.lowering.arithmetic.toffolis import TooFewAncillas
from dqirc.lowering.mixers.guarded_turns import LISTED_LEVELS, GuardedTurns
from dqirc.lowering.mixers.guards import Guards, acted_on, end_sums
from dqirc.lowering.mixers.oracles import failure_oracle
from dqirc.lowering.mixers.partial import Partial, Placed, joint_word, registers_for
from dqirc.lowering.mixers.running_sums import RunningSum, register_width
from dqirc.problem.moves.conditions import Condition, Step
from dqirc.problem.moves.move_set import MoveSet
from dqirc.support import limits
from dqirc.support.bits import ones
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.gates import Gate, cx, inverse, moved

# The ancillas that a mixer may take when no qubit budget limits them.
MOST_ANCILLAS = 2**16
# An exchange of variables with more levels is never cheaper as a step for each pair of values.
_EXCHANGED_BY_PAIRS = 4
# A running sum holds its qubits throughout, so it must be this many times cheaper than formulas.
_REGISTER_HANDICAP = 1.5


class GuardedSweep(NamedTuple):
    """Partial mixers in order, and what they take."""

    parts: list[Placed]
    ancillas: int
    two_qubit: int


@lru_cache(maxsize=128)
def guarded_sweep(
    moves: MoveSet,
    codes: tuple[Code, ...],
    gate_set: GateSet,
    ancillas: int | None,
    start: tuple[int, ...] | None = None,
) -> GuardedSweep:
    """Return the mixer, or raise `TooFewAncillas` if it needs more than these.

    With `start`, return real rotations that spread that solution instead. They are the steps that
    give some variable a new level and that the ancillas suffice for, and they lean on what is
    known of the levels so far.
    """
    builder = _Builder(
        moves,
        codes,
        gate_set,
        min(MOST_ANCILLAS, MOST_ANCILLAS if ancillas is None else ancillas),
        start,
    )
    for step in moves.steps:
        builder.add(step)
    return builder.finished()


class _Builder:
    def __init__(
        self,
        moves: MoveSet,
        codes: tuple[Code, ...],
        gate_set: GateSet,
        ancillas: int,
        start: tuple[int, ...] | None,
    ) -> None:
        self.system, self.codes, self.gate_set = moves.system, codes, gate_set
        self.registers, spare = registers_for(codes, ancillas)
        self.first_ancilla, self.has_ancillas = spare.start, bool(spare)
        self.owners = {q: v for v in self.system.sizes for q in self.registers[v]}
        self.guards = Guards(codes, self.registers)
        self.turns = GuardedTurns(self.guards.formulas, gate_set)
        self.oracle = cache(lambda c: failure_oracle(c.requirement, codes, gate_set))
        self.parts: list[Placed] = []
        self.size = 0
        self.spreads = False
        self.possible = {v: tuple(range(size)) for v, size in self.system.sizes.items()}
        self.sums: dict[Condition, RunningSum] = {}
        for condition, width in self._summed(moves.steps).items():
            if condition.total and width <= len(spare):
                own, spare = spare[:width], spare[width:]
                self.sums[condition] = RunningSum(
                    condition.total, own, codes, self.registers, gate_set
                )
        self.free = spare
        if start is not None:
            self.spreads = True
            self.possible = dict(zip(self.system.sizes, zip(start), strict=True))

    def _summed(self, steps: Sequence[Step]) -> dict[Condition, int]:
        """Return the inequalities that a running sum serves best, with its width for each."""
        touching: dict[Condition, list[Step]] = defaultdict(list)
        for step in (s for whole in filter(self._may_be_paired, steps) for s in self._pairs(whole)):
            for condition in self.system.touched(step.variables):
                touching[condition].append(step)
        widths = {}
        for condition, own in touching.items():
            if (total := condition.total) and not total.equal:
                longest = max(abs(a - b) for a, b in map(partial(end_sums, total), own))
                width = register_width(total, longest)
                budget = (
                    _REGISTER_HANDICAP * width * (len(own) * (width + 1) + 2 * len(total.lines))
                )
                for step in own:
                    guard = self.guards.of_step(condition, step, self.possible)
                    if (
                        guard is None
                        or (budget := budget - 2 * self.guards.formulas.gates(guard)) < 0
                    ):
                        widths[condition] = width
                        break
        return widths

    def _may_be_paired(self, step: Step) -> bool:
        first, last = (self.codes[step.variables[end]] for end in (0, -1))
        can_swap = first.words == last.words and self.has_ancillas
        return bool(step.before) or not can_swap or len(first) <= _EXCHANGED_BY_PAIRS

    def _pairs(self, step: Step) -> list[Step]:
        """Return the step as steps between levels, each from an end that can be held."""
        own = [self.possible[variable] for variable in step.variables]
        if step.before:
            ends = [(step.before, step.after), (step.after, step.before)]
        else:
            ends = [(held, held[::-1]) for held in product(*own) if held[0] != held[1]]
        met = [pair for pair in ends if all(map(tuple.__contains__, own, pair[0]))]
        if self.spreads:
            met = [pair for pair in met if not all(map(tuple.__contains__, own, pair[1]))]
            return [Step(step.variables, *pair) for pair in met]
        return [Step(step.variables, *pair) for pair in met if pair[0] < pair[1]]

    def add(self, step: Step) -> None:
        pairs = self._pairs(step)
        if self.spreads:
            # One new pair of an exchange keeps the sweep linear in the number of variables.
            for pair in pairs[:1]:
                with suppress(TooFewAncillas):
                    self._add_pair(pair)
        elif self._may_be_paired(step) and (step.before or not self._is_cheaper_whole(step)):
            for pair in pairs:
                self._add_pair(pair)
        else:
            self._add_exchange(step)

    def _is_cheaper_whole(self, step: Step) -> bool:
        """Say whether an exchange has no guard and enough values to beat its pairs of values."""
        first, second = (self.codes[variable] for variable in step.variables)
        touched = self.system.touched(step.variables)
        unguarded = all(condition.is_symmetric(*step.variables) for condition in touched)
        return unguarded and len(first) > 2 and first.words == second.words and bool(self.free)

    def _add_pair(self, step: Step) -> None:
        formulas, touched = self.guards.formulas, self.system.touched(step.variables)
        guards = {c: self.guards.of_step(c, step, self.possible) for c in touched}
        summed = [c for c in touched if c in self.sums and guards[c] not in (TRUE, FALSE)]
        tested = [c for c in touched if guards[c] is None and c not in summed]
        simple = formulas.all_of(g for c, g in guards.items() if g is not None and c not in summed)
        if simple == FALSE:
            return
        codes = tuple(self.codes[variable] for variable in step.variables)
        qubits = [qubit for variable in step.variables for qubit in self.registers[variable]]
        words = joint_word(codes, step.before), joint_word(codes, step.after)
        flips = [Gate("x", qubits[bit]) for bit in ones(words[0] ^ words[1])] if tested else []
        tests, literals = self._tests(tested, {})
        literals += [
            *formulas.conjuncts(simple),
            *(formulas.qubit(self.sums[c].sign) for c in summed),
        ]
        free, axis = self.free[len(tested) :], "y" if self.spreads else "x"
        own = [self.possible[variable] for variable in step.variables]
        if self.spreads and prod(map(len, own)) == 1:
            turn = self.turns.opening(words, qubits, literals, free)
        elif self.spreads and prod(map(len, own)) <= LISTED_LEVELS:
            held = [joint_word(codes, levels) for levels in product(*own)]
            turn = self.turns.onward(words, held, qubits, literals, free)
        else:
            pair = step.before, step.after
            turn = self.turns.pair(axis, codes, qubits, pair, literals, free, trusted=not tested)
        # The tests are undone at the far end of whichever level is then held, which is feasible.
        there = [*flips, *tests, *flips]
        updates = self._updates(step, summed)
        # A start has no gates for a guard that the levels so far make sure of, but records it.
        guarded = bool(literals) or self.spreads
        self._place(step, [*updates, *there, *turn, *inverse(there)], guarded=guarded)
        for variable, level in zip(step.variables, step.after, strict=True):
            self.possible[variable] = tuple(sorted({*self.possible[variable], level}))

    def _add_exchange(self, step: Step) -> None:
        formulas, touched = self.guards.formulas, self.system.touched(step.variables)
        changed = [c for c in touched if not c.is_symmetric(*step.variables)]
        guards = {c: self.guards.of_exchange(c, step, self.possible) for c in changed}
        simple = formulas.all_of(guard for guard in guards.values() if guard is not None)
        if simple == FALSE:
            return
        first, second = (self.registers[variable] for variable in step.variables)
        renamed = dict(zip([*first, *second], [*second, *first], strict=True))
        tests, literals = self._tests([c for c in changed if guards[c] is None], renamed)
        if simple != TRUE:
            # The formula reads the two registers, so only its result may outlast the exchange.
            if not (free := self.free[len(literals) :]):
                raise TooFewAncillas
            tests += self.turns.under(
                formulas.conjuncts(simple),
                free[1:],
                1,
                lambda wires: [cx(wires[0].qubit, free[0]), *[Gate("x", free[0])] * wires[0].flip],
            )
            literals.append(formulas.qubit(free[0]))
        turn = self.turns.swap([*first, *second], literals, self.free[len(literals) :])
        gates = [*self._updates(step, []), *tests, *turn, *inverse(tests)]
        self._place(step, gates, guarded=bool(changed))

    def _tests(
        self, conditions: list[Condition], renamed: dict[int, int]
    ) -> tuple[list[Gate], list[Literal]]:
        """Compute each condition into a free ancilla. Return the gates, and where each holds."""
        gates: list[Gate] = []
        for place, oracle in enumerate(map(self.oracle, conditions)):
            needed = 1 + max(max(g.target, g.control) for g in oracle) - self.first_ancilla
            variables = [renamed.get(qubit, qubit) for qubit in range(self.first_ancilla)]
            # The ancillas of each test lie beyond the results of all.
            work = self.free[len(conditions) : len(conditions) + needed - 1]
            if len(conditions) + needed - 1 > len(self.free):
                raise TooFewAncillas
            gates += moved(oracle, [*variables, self.free[place], *work])
        return gates, [self.guards.formulas.qubit(q) ^ 1 for q in self.free[: len(conditions)]]

    def _updates(self, step: Step, summed: list[Condition]) -> list[Gate]:
        """Take the step's variables out of each running sum, and ready those that guard it."""
        gates = []
        for condition in (c for c in self.system.touched(step.variables) if c in self.sums):
            running = self.sums[condition]
            if condition in summed:
                rest = [variable for variable in condition.sizes if variable not in step.variables]
                fixed = {v: self.possible[v][0] for v in rest if len(self.possible[v]) == 1}
                known = sum(int(running.total.lines[v][level]) for v, level in fixed.items())
                constant = known + max(end_sums(running.total, step)) - running.total.bound - 1
                gates += running.holding(set(rest) - set(fixed), constant)
            else:
                gates += running.without(step.variables)
        return gates

    def _place(self, step: Step, gates: list[Gate], *, guarded: bool = False) -> None:
        self.size += len(gates)
        limits.GATES.check(self.size, "this mixer")
        used = {qubit for gate in gates for qubit in (gate.target, gate.control)}
        read = sorted({self.owners[q] for q in used if q in self.owners} - set(step.variables))
        variables = (*step.variables, *read)
        ancillas = range(self.first_ancilla, max(used) + 1)
        order = [*(qubit for v in variables for qubit in self.registers[v]), *ancillas]
        local = {-1: -1} | {qubit: place for place, qubit in enumerate(order)}
        part = Partial(
            ((step.before, step.after),) if step.before else (),
            tuple(Gate(g.name, local[g.target], local[g.control], *g[3:]) for g in gates),
            "y" if self.spreads else "x",
            swaps=bool(step.variables) and not step.before,
            ancillas=len(ancillas),
            moving=len(step.variables),
            guard=partial(acted_on, self.system, step) if guarded else None,
        )
        self.parts.append(Placed(part, variables))

    def finished(self) -> GuardedSweep:
        for running in self.sums.values():
            if gates := running.holding((), 0):
                self._place(Step(()), gates)
        gates = [gate for part, _ in self.parts for gate in part.circuit if gate.control >= 0]
        spelled = sum(gate.name == "rzz" for gate in gates) if self.gate_set == "cx" else 0
        ancillas = max((part.ancillas for part, _ in self.parts), default=0)
        reserved = self.free.start - self.first_ancilla
        return GuardedSweep(self.parts, max(ancillas, reserved), len(gates) + spelled)
