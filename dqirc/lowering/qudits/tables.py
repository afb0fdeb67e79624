"""Gates under several conditions, and the evolution of a table of wires.

A table is taken apart along the wire that leaves the fewest controlled gates. Its commonest slice
needs no control, and each other slice adds only its difference from that one, under its level.
Each step takes one wire away, so the recursion ends. For example, the rows of x == y on three
levels are 100, 010 and 001: the first is a phase on y alone, and the others take one gate each.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import starmap
from math import pi
from typing import NamedTuple, TypeAlias

import numpy as np

from dqirc.lowering.qudits.wires import Wires
from dqirc.problem.algebra.table import Table
from dqirc.synthesis.circuit.qudit_gates import QuditGate, QuditGates, around, phases

# Entries that differ by less than this share of the largest differ by rounding alone.
_NOISE = 2.0**-44


class Condition(NamedTuple):
    """The wire holds one of these levels."""

    wire: int
    levels: tuple[int, ...]


Conditions: TypeAlias = tuple[Condition, ...]
# Scaled gates that commute, whose amounts a function multiplies. With none, it is a phase.
Generator: TypeAlias = Sequence[QuditGate]


def joined(given: Conditions) -> Conditions:
    """Return one condition for each wire."""
    levels: dict[int, tuple[int, ...]] = {}
    for wire, own in given:
        levels[wire] = tuple(level for level in levels.get(wire, own) if level in own)
    return given if len(levels) == len(given) else tuple(starmap(Condition, levels.items()))


def under(wires: Wires, given: Conditions, body: Callable[[Conditions], QuditGates]) -> QuditGates:
    """Gather the conditions into one at most, and give that to the body.

    An ancilla climbs one level for each condition in turn, so it reaches the top if all hold.
    """
    if len(given := joined(given)) <= 1:
        return body(given)
    with wires.borrowing():
        gathering: QuditGates = []
        while len(given) > 1:
            (flag,) = wires.of(wires.take_ancilla())
            top = min(wires.ancilla_levels - 1, len(given))
            steps = [QuditGate("y", flag, (k, k + 1), (pi / 2,)) for k in range(top)]
            if top == 1:
                gathering += _up_to_phase(steps[0], given[0], given[1])
            else:
                gathering += (g for k, step in enumerate(steps) for g in _where(step, given[k]))
            given = (*given[max(top, 2) :], Condition(flag, (top,)))
        return around(gathering, body(given))


def _where(gate: QuditGate, condition: Condition) -> QuditGates:
    return [gate._replace(control=(condition.wire, level)) for level in condition.levels]


def _sign_change(rotation: QuditGate, condition: Condition) -> QuditGates:
    return _where(QuditGate("phase", rotation.target, rotation.levels[1:], (pi,)), condition)


def _up_to_phase(rotation: QuditGate, first: Condition, second: Condition) -> QuditGates:
    """Turn by halves that cancel, unless a change of sign between them reverses the second."""
    forth, back = (_where(rotation.times(half), first) for half in (0.5, -0.5))
    return [*forth, *_sign_change(rotation, second), *back]


def controlled(wires: Wires, gates: Sequence[QuditGate], given: Conditions) -> QuditGates:
    """Return gates that have no control yet, where all the conditions hold."""
    if not (given := joined(given)):
        return list(gates)
    if len(given) == 1:
        return [one for gate in gates for one in _where(gate, given[0])]
    if len(given) == 2 and len(gates) == 1 and gates[0].kind != "phase":
        return _up_to_phase(gates[0], *given) + _sign_change(gates[0], given[1])
    if len(given) == 2 and len(gates) == 1 and wires.is_bit(gates[0].target):
        return _phase_of_bit(gates[0], *given)
    return under(wires, given, lambda one: controlled(wires, gates, one))


def _phase_of_bit(gate: QuditGate, first: Condition, second: Condition) -> QuditGates:
    """Do without an ancilla: turn about z in halves, and put the mean phase on the conditions."""
    amounts = dict(zip(gate.levels, gate.amounts, strict=True))
    low, high = amounts.get(0, 0.0), amounts.get(1, 0.0)
    half = gate._replace(levels=(0, 1), amounts=((low - high) / 4, (high - low) / 4))
    flip = _where(QuditGate("x", gate.target, (0, 1), (pi / 2,)), second)
    mean = QuditGate(
        "phase", first.wire, first.levels, (1.0,) * len(first.levels), None, gate.scaled
    )
    turning = _where(half, first) + around(flip, _where(half.times(-1), first))
    return turning + _where(mean.times((low + high) / 2), second)


def turn(wires: Wires, weight: float, given: Conditions, generator: Generator = ()) -> QuditGates:
    """Evolve a constant where the conditions hold."""
    if not (generator or given):
        return []
    if not generator:
        *others, (wire, levels) = sorted(joined(given), key=lambda one: len(one.levels))
        generator = [QuditGate("phase", wire, levels, (1.0,) * len(levels), scaled=True)]
        given = tuple(others)
    return controlled(wires, [gate.times(weight) for gate in generator], given)


def evolve_table(
    wires: Wires,
    scope: tuple[int, ...],
    table: Table,
    weight: float,
    given: Conditions = (),
    generator: Generator = (),
) -> QuditGates:
    """Evolve `weight` times a table of the wires in `scope`, where the conditions hold."""
    axes, table = _varying(table)
    scope = tuple(scope[axis] for axis in axes)
    if not scope:
        value = weight * table.array.item()
        return turn(wires, value, given, generator) if value else []
    if len(scope) == 1 and not generator:
        return controlled(wires, [phases(scope[0], weight * table.array, scaled=True)], given)
    axis, slices, _ = split(table, not generator)
    rest = scope[:axis] + scope[axis + 1 :]

    def body(outer: Conditions) -> QuditGates:
        gates = []
        for levels, part in slices:
            inner = (*outer, Condition(scope[axis], levels)) if levels else outer
            gates += evolve_table(wires, rest, part, weight, inner, generator)
        return gates

    return under(wires, given, body) if len(slices) > 1 else body(given)


@lru_cache(maxsize=4096)
def _varying(table: Table) -> tuple[tuple[int, ...], Table]:
    """Return the axes along which the table changes, and the table on those."""
    values, noise = table.array, _NOISE * table.magnitude
    axes = tuple(axis for axis in range(values.ndim) if np.ptp(values, axis).max() > noise)
    cuts = tuple(slice(None) if axis in axes else 0 for axis in range(values.ndim))
    return axes, table if len(axes) == values.ndim else Table.of(values[cuts])


class Split(NamedTuple):
    """The table is the sum of the `slices`, each at its levels of the axis, or with none at all."""

    axis: int
    slices: list[tuple[tuple[int, ...], Table]]
    price: int


@lru_cache(maxsize=4096)
def split(table: Table, is_phase: bool) -> Split:
    options = (_along(table, axis, is_phase) for axis in range(table.array.ndim))
    return min(options, key=lambda option: option.price)


def _along(table: Table, axis: int, is_phase: bool) -> Split:
    layers, noise = np.moveaxis(table.array, axis, 0), _NOISE * table.magnitude or 1.0
    rows = layers.reshape(len(layers), -1)
    # A phase that is constant on a slice is a phase on this wire, which takes one control less.
    shapes = rows - rows[:, :1] if is_phase else rows
    alike: dict[bytes, list[int]] = defaultdict(list)
    for level, shape in enumerate(np.round(shapes / noise / 64) + 0.0):
        alike[shape.tobytes()].append(level)
    used = np.count_nonzero(rows, axis=1)
    commonest = max(alike.values(), key=lambda levels: (len(levels), -used[levels].min()))
    base = layers[min(commonest, key=lambda level: used[level])]
    others: dict[Table, list[int]] = defaultdict(list)
    for level, layer in enumerate(layers):
        if (kept := np.abs(layer - base) > noise).any():
            others[Table.of(np.where(kept, layer - base, 0))].append(level)
    slices = [((), Table.of(base))] if base.any() else []
    found: list[tuple[tuple[int, ...], Table]] = [*slices]
    found += (((*levels,), part) for part, levels in others.items())
    price = len(rows) - len(commonest)
    if layers.ndim > 2:
        price = sum(int(np.count_nonzero(part.array)) for _, part in found)
    return Split(axis, found, price)


@lru_cache(maxsize=1024)
def with_free_diagonal(table: Table) -> Table:
    """Return the cheaper of a square table, and of it with a diagonal that continues its rows."""
    values = table.array.copy()
    for k in range(len(values)):
        others = np.delete(np.arange(len(values)), k)
        guesses = values[others, k, None] + values[k, others] - values[np.ix_(others, others)]
        found, counts = np.unique(guesses[others[:, None] != others], return_counts=True)
        if len(found):
            values[k, k] = found[counts.argmax()]
    return min(table, Table.of(values), key=lambda option: split(option, True).price)
