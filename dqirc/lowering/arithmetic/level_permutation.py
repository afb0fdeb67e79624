"""Permuting a variable's levels a number of times that other variables decide, with no phases."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import lcm, pi

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.arithmetic.choice import Chooser
from dqirc.lowering.arithmetic.computer import Computer
from dqirc.lowering.arithmetic.fourier import addition_phases, has_fourier_basis
from dqirc.lowering.formulas import RADIAN, product_formula
from dqirc.problem.algebra.expression import SMALL_TABLE
from dqirc.problem.algebra.factors import Factor
from dqirc.problem.algebra.lattice import on_lattice
from dqirc.problem.algebra.operator import Operator, table_operator, wide_operator
from dqirc.problem.algebra.table import Table
from dqirc.problem.model.plan_steps import FourierTransform, Plan, PlanStep, Rotate
from dqirc.support import limits

Swap = tuple[int, int]
_QUARTER_TURN = Operator.constant(pi / 2)


def permute(
    chooser: Chooser, variable: int, code: Code, images: Sequence[int], times: Operator
) -> Plan:
    """Plan a cyclic shift as an addition where the code allows, and the rest as swaps of levels."""
    workspace = chooser.workspace
    shifts = list(images) == [(level + images[0]) % len(code) for level in range(len(code))]

    def body(computer: Computer) -> Plan:
        if shifts and has_fourier_basis(code):
            steps = _add(variable, code, computer.narrow(times) * images[0])
            return chooser.with_arithmetic(steps)
        order = lcm(*map(len, _cycles(images)))
        swaps = (
            step
            for condition, power in list(_conditional_powers(computer, times, order))
            for step in _if_then(variable, code, _raised(images, power), condition, workspace.exact)
        )
        return chooser.with_arithmetic(tuple(swaps))

    return workspace.computing(body)


def _add(variable: int, code: Code, amount: Operator) -> Plan:
    # In between, the register's qubits are Fourier bits, whatever levels their words spell.
    bits = [table_operator([variable], np.array(code.words) >> j & 1) for j in range(code.width)]
    return (
        FourierTransform((variable,), code.name),
        Rotate(addition_phases(amount, bits), RADIAN),
        FourierTransform((variable,), code.name, inverse=True),
    )


def _conditional_powers(
    computer: Computer, times: Operator, order: int
) -> Iterator[tuple[Operator, int]]:
    """Conditions and powers, such that the powers whose conditions hold add up to `times`."""
    times = computer.narrow(times)
    lattice = on_lattice(times)
    parts = [times]
    if lattice and lattice.unit % 1 == lattice.offset % 1 == 0:
        whole = lattice.steps * lattice.unit + lattice.offset
        parts = [Operator({monomial: c}) for monomial, c in whole.terms.items()]
    for part in parts:
        if part.entries > SMALL_TABLE and len(part.sizes) > 1:
            remainder = wide_operator("mod", part, Operator.constant(order))
            yield from _by_digits(computer, remainder, order)
            continue
        powers = np.vectorize(lambda v: round(v) % order, otypes=[object])(part.tabulate())
        distinct = sorted(set(powers.ravel().tolist()) - {0})
        digits = [1 << j for j in range(max(distinct, default=0).bit_length())]
        tests = [(powers == power, power) for power in distinct]
        if len(distinct) > len(digits):
            tests = [(powers & digit != 0, digit) for digit in digits]
        yield from ((table_operator(part.sizes, np.array(t, float)), power) for t, power in tests)


def _by_digits(
    computer: Computer, remainder: Operator, order: int
) -> Iterator[tuple[Operator, int]]:
    digits = computer.whole(computer.narrow(remainder), (order - 1).bit_length())
    return ((digit, 1 << place) for place, digit in enumerate(digits))


def _cycles(images: Sequence[int]) -> list[list[int]]:
    cycles, seen = [], set()
    for start in range(len(images)):
        if start not in seen:
            cycle = [start]
            while images[cycle[-1]] != start:
                cycle.append(images[cycle[-1]])
            seen.update(cycle)
            cycles.append(cycle)
    return cycles


def _raised(images: Sequence[int], power: int) -> list[int]:
    raised = list(images)
    for cycle in _cycles(images):
        for place, level in enumerate(cycle):
            raised[level] = cycle[(place + power) % len(cycle)]
    return raised


def _swaps(images: Sequence[int], code: Code) -> list[Swap]:
    """Transpositions that make the permutation, along its cycles or between neighbours."""
    along = [
        (c[place], c[place + 1]) for c in _cycles(images) for place in reversed(range(len(c) - 1))
    ]
    if code.compact:
        return along
    places, between = list(images), []
    for start in range(1, len(places)):
        for level in range(start, 0, -1):
            if places[level - 1] < places[level]:
                break
            places[level - 1 : level + 1] = places[level], places[level - 1]
            between.append((level - 1, level))

    def strings(swaps: list[Swap]) -> int:
        return sum(1 << code.transfer_mask(*swap).bit_count() for swap in swaps)

    return min(along, between, key=strings)


def _if_then(
    variable: int, code: Code, images: Sequence[int], condition: Operator, exact: bool
) -> Iterator[PlanStep]:
    swaps = _swaps(images, code)
    limits.TABLE_ENTRIES.check(len(swaps) * len(code) ** 2 / 8, "this permutation")
    # A quarter turn about a transfer swaps its levels with the phase -i, which is mended last.
    turns = np.zeros(len(code))
    for k, other in swaps:
        matrix = np.zeros((len(code), len(code)))
        matrix[k, other] = matrix[other, k] = 1
        transfer = Operator.of(Factor((variable,), Table.of(matrix)))
        yield from product_formula(condition * transfer, 1, 1, exact, _QUARTER_TURN)
        turns[[k, other]] = turns[[other, k]] + 1
    yield Rotate(condition * table_operator([variable], turns % 4), _QUARTER_TURN, -1.0)
