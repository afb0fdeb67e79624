"""Rotations between two assignments, and permutations of a variable's levels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from math import ceil, floor, pi

import numpy as np

from dqirc.lowering.qudits.arithmetic import Scratch
from dqirc.lowering.qudits.functions import Functions, cheapest
from dqirc.lowering.qudits.tables import (
    Condition,
    Conditions,
    Generator,
    evolve_table,
    turn,
    under,
)
from dqirc.lowering.qudits.unitaries import inverse_fourier
from dqirc.lowering.qudits.wires import Wires
from dqirc.problem.algebra.expression import SMALL_TABLE
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.problem.algebra.table import Table
from dqirc.problem.model.design import Levels
from dqirc.synthesis.circuit.qudit_gates import (
    GateKind,
    QuditGate,
    QuditGates,
    around,
    at_angle,
    phases,
)

Pair = tuple[Levels, Levels]
# The wire, its first level and its second, for each wire that a rotation changes.
Changes = tuple[tuple[int, int, int], ...]
# A Fourier transform of more levels takes thousands of rotations.
_LONGEST_FOURIER_CYCLE = 32


def _digits(wires: Wires, variables: Sequence[int], pair: Pair) -> tuple[Changes, dict[int, int]]:
    """Return the wires in which the two ends differ, and the levels of the others."""
    source, image = (wires.digits(variables, end) for end in pair)
    changes = tuple((w, level, image[w]) for w, level in source.items() if level != image[w])
    return changes, {w: level for w, level in source.items() if level == image[w]}


def _through_pivot(
    kind: GateKind, changes: Changes, body: Callable[[Conditions, Generator], QuditGates]
) -> QuditGates:
    """Make the two ends differ in their first wire alone, and have the body turn that."""
    (pivot, low, high), *others = changes
    joining = [QuditGate("y", w, (new, old), (pi / 2,), (pivot, high)) for w, old, new in others]
    given = tuple(Condition(w, (old,)) for w, old, _ in others)
    return around(joining, body(given, [QuditGate(kind, pivot, (low, high), (1.0,), scaled=True)]))


def transfer(
    functions: Functions, kind: GateKind, variables: Sequence[int], pair: Pair, weight: Operator
) -> QuditGates:
    """Turn a pair of assignments by a function of other variables."""
    changes, steady = _digits(functions.wires, variables, pair)
    held = tuple(Condition(wire, (level,)) for wire, level in steady.items())
    return _through_pivot(kind, changes, lambda own, g: functions.evolve(weight, own + held, g))


def turn_pairs(
    wires: Wires,
    kind: GateKind,
    variables: Sequence[int],
    pairs: Iterable[Pair],
    given: Conditions = (),
) -> QuditGates:
    """Turn disjoint pairs of assignments. Those that change the same digits share a rotation."""
    alike: dict[Changes, list[dict[int, int]]] = defaultdict(list)
    for pair in pairs:
        changes, steady = _digits(wires, variables, pair)
        alike[changes].append(steady)

    def together(changes: Changes, outer: Conditions) -> QuditGates:
        rows = alike[changes]
        scope = tuple(rows[0])
        shape = [wires.size(wire) for wire in scope]

        def body(own: Conditions, generator: Generator) -> QuditGates:
            if np.prod(shape, dtype=float) > SMALL_TABLE:
                each = (tuple(Condition(w, (k,)) for w, k in row.items()) for row in rows)
                return [g for held in each for g in turn(wires, 1, outer + own + held, generator)]
            table = np.zeros(shape)
            for row in rows:
                table[tuple(row.values())] = 1
            return evolve_table(wires, scope, Table.of(table), 1, outer + own, generator)

        return _through_pivot(kind, changes, body)

    def every(outer: Conditions) -> QuditGates:
        return [gate for changes in alike for gate in together(changes, outer)]

    return under(wires, given, every) if len(alike) > 1 else every(given)


def turn_swap(wires: Wires, variables: Sequence[int]) -> QuditGates | None:
    """Return exp(-i SWAP) of two like wires of d levels in 3 (d - 1) gates, if they are such.

    The second wire becomes the difference e of the two. A swap then negates e and adds it to the
    first wire, which in that wire's Fourier basis is a phase. With that phase taken out, what is
    left turns e against -e.
    """
    size = len(wires.words[variables[0]])
    plain = tuple((level,) for level in range(size))
    if size > _LONGEST_FOURIER_CYCLE or any(wires.words[v] != plain for v in variables):
        return None
    (first,), (second,) = map(wires.of, variables)
    line, halves = -2 * pi * np.arange(size) / size, range(1, (size + 1) // 2)
    lowering = [phases(second, k * line)._replace(control=(first, k)) for k in range(1, size)]
    basis = around(inverse_fourier(second, range(size)), lowering)
    basis += inverse_fourier(first, range(size))
    basis += (phases(first, e * line)._replace(control=(second, size - e)) for e in halves)
    turning = [phases(second, [1.0], scaled=True)]
    turning += (QuditGate("x", second, (e, size - e), (1.0,), scaled=True) for e in halves)
    if size % 2 == 0:
        signs = phases(first, [1.0, -1.0] * (size // 2), scaled=True)
        turning.append(signs._replace(control=(second, size // 2)))
    return around(basis, turning)


def permute(
    functions: Functions, variable: int, images: Sequence[int], times: Operator
) -> QuditGates:
    """Return fixed gates that take level k to `images[k]` as often as `times` says."""
    cycles, wires = _cycles(images), functions.wires
    if not (cycles and times.sizes):
        return _shifted(functions, variable, cycles, round(times.offset), ())

    def by_digits(scratch: Scratch) -> QuditGates:
        low, high = floor(times.bounds[0]), ceil(times.bounds[1])
        digits, base = scratch.store(scratch.resolved(times) - low, high - low + 1)
        gates = _shifted(functions, variable, cycles, low, ())
        for place, digit in enumerate(digits):
            for level in range(1, base):
                given = (Condition(wires.of(digit)[0], (level,)),)
                gates += _shifted(functions, variable, cycles, level * base**place, given)
        return gates

    options = [functions.computing(by_digits)] if np.isfinite(times.bounds).all() else []
    if len(wires.of(variable)) == 1 and max(map(len, cycles)) <= _LONGEST_FOURIER_CYCLE:
        # In the Fourier basis of its cycles, the permutation is a phase.
        (wire,), words = wires.of(variable), wires.words[variable]
        basis, spectrum = [], np.zeros(len(images))
        for cycle in cycles:
            levels = [words[level][0] for level in cycle]
            basis += inverse_fourier(wire, levels)
            spectrum[levels] = 2 * pi * np.arange(len(cycle)) / len(cycle)
        turning = functions.evolve(times, (), [phases(wire, spectrum, scaled=True)])
        options.append(around(basis, at_angle(turning)))
    return cheapest(options)


def _cycles(images: Sequence[int]) -> list[list[int]]:
    """Return the cycles of two levels or more, each in the order in which it is passed through."""
    cycles, seen = [], set[int]()
    for level in range(len(images)):
        cycle = []
        while level not in seen:
            seen.add(level)
            cycle.append(level)
            level = images[level]
        cycles.append(cycle)
    return [cycle for cycle in cycles if len(cycle) > 1]


def _shifted(
    functions: Functions, variable: int, cycles: list[list[int]], steps: int, given: Conditions
) -> QuditGates:
    """Move along the cycles by quarter turns, which leave a sign on one level of each."""
    size = len(functions.wires.words[variable])
    images, signs = list(range(size)), np.zeros(size)
    for cycle in cycles:
        for place, level in enumerate(cycle):
            images[level] = cycle[(place + steps) % len(cycle)]
    gates = []
    for cycle in _cycles(images):
        for place in reversed(range(len(cycle) - 1)):
            pair = (cycle[place],), (cycle[place + 1],)
            gates += at_angle(turn_pairs(functions.wires, "y", [variable], [pair], given), pi / 2)
        signs[cycle[0]] = (len(cycle) - 1) % 2
    return gates + at_angle(functions.evolve(table_operator([variable], signs), given), pi)
