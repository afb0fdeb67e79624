"""One register for several sums in turn.

A register that holds the sum s in the Fourier basis comes to hold t by adding t - s. That takes no
more gates than adding either, and fewer where the sums are alike. So k sums take k + 1 additions,
where computing and uncomputing each takes 2k, and two thresholds on one sum take two.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.model.plan_steps import (
    Compute,
    FourierAdd,
    FourierTransform,
    Hadamard,
    Plan,
    PlanStep,
    Rotate,
    Variables,
)

# The next sum is chosen among this many, which keeps the work linear in the number of sums.
_LOOKAHEAD = 8


class _Reading(NamedTuple):
    """The steps `apply` run while the `ancillas` hold the digits of `amount`."""

    amount: Operator
    ancillas: Variables
    apply: Plan


def with_shared_registers(plan: Sequence[PlanStep]) -> Plan:
    """Return the same unitary, in which neighbouring additions hand their register on."""
    shared: list[PlanStep] = []
    for first, group in groupby(plan, _first_ancilla):
        run = list(group)
        if first is None or len(run) == 1:
            shared += run
            continue
        readings = [reading for reading in map(_reading, run) if reading]
        applied = (step for reading in readings for step in reading.apply)
        commute = all(isinstance(step, Rotate) and step.operator.diagonal for step in applied)
        shared.append(_chain(_nearest_first(readings) if commute else readings))
    return tuple(shared)


def _reading(step: PlanStep) -> _Reading | None:
    """Recognise a step that adds one sum into a row of ancillas, and borrows no others."""
    match step:
        case Compute(ancillas, (_, FourierAdd(amount), _), apply):
            adder = (
                Hadamard(ancillas),
                FourierAdd(amount, ancillas),
                FourierTransform(ancillas, inverse=True),
            )
            in_a_row = all(a == ancillas[0] + place for place, a in enumerate(ancillas))
            plain = all(isinstance(inner, Rotate) for inner in apply)
            if ancillas and in_a_row and plain and step.compute == adder:
                return _Reading(amount, ancillas, apply)
    return None


def _first_ancilla(step: PlanStep) -> int | None:
    reading = _reading(step)
    return reading.ancillas[0] if reading else None


def _nearest_first(readings: list[_Reading]) -> list[_Reading]:
    """Order the sums greedily, so that each differs from the one before it in few terms."""
    ordered, waiting = readings[:1], readings[1:]
    while waiting:
        held = ordered[-1].amount.terms.items()
        changes = [
            len({tuple(monomial.sizes) for monomial, _ in held ^ reading.amount.terms.items()})
            for reading in waiting[:_LOOKAHEAD]
        ]
        ordered.append(waiting.pop(changes.index(min(changes))))
    return ordered


def _chain(readings: Sequence[_Reading]) -> Compute:
    register = max((reading.ancillas for reading in readings), key=len)
    held = empty = _Reading(Operator({}), (), ())
    steps: list[PlanStep] = []
    for reading in readings:
        steps += _change(held, reading)
        to_digits = FourierTransform(reading.ancillas, inverse=True)
        steps.append(Compute((), (to_digits,), reading.apply))
        held = reading
    return Compute(register, (Hadamard(register),), (*steps, *_change(held, empty)))


def _change(old: _Reading, new: _Reading) -> Iterator[FourierAdd]:
    """Yield the additions from one sum to the next. A digit that a sum does not use holds 0."""
    both = min(len(old.ancillas), len(new.ancillas))
    if both and (difference := merged(new.amount - old.amount, exact=True)):
        yield FourierAdd(difference, new.ancillas[:both])
    if old.ancillas[both:]:
        yield FourierAdd(old.amount * -1, old.ancillas[both:], lowest=both)
    if new.ancillas[both:]:
        yield FourierAdd(new.amount, new.ancillas[both:], lowest=both)
