"""Planning to compute wide functions into ancillas, to leave small tables (paper, section 5.3).

Each function is brought down to sums, which are added in the Fourier basis. That needs only
diagonal rotations, so it works alike in every encoding.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.arithmetic.reweighting import shortest_decision
from dqirc.lowering.arithmetic.thresholds import MOST_BITS, Register, Threshold, comparison_of
from dqirc.lowering.arithmetic.wide_parts import (
    needs_ancillas,
    other_less_simpler,
    simpler,
    with_counted_conditions,
)
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.pricing import Pricer
from dqirc.problem.algebra.expression import SMALL_TABLE
from dqirc.problem.algebra.lattice import Lattice, on_lattice
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import (
    ONE,
    Operator,
    Wide,
    table_operator,
    wide_operator,
)
from dqirc.problem.algebra.tabulation import as_table, substituted
from dqirc.problem.model.plan_steps import (
    Compute,
    FourierAdd,
    FourierTransform,
    Hadamard,
    Plan,
    PlanStep,
    Variables,
)
from dqirc.support.diagnostics import CompileError

_FALLBACK_TABLE = 2**18
_TABULATED_DIVIDEND = 2**8


class _NoArithmetic(Exception):
    """The argument has no small unit, or the qubit budget has no room for its register."""


class Workspace:
    """The ancillas that plans may borrow: at most `spare`, numbered after the variables."""

    def __init__(self, codes: Sequence[Code], spare: int | None, options: LoweringOptions) -> None:
        self.first = len(codes)
        self.spare = spare
        self.exact = options.exact
        self.gates = options.gates
        self.pricer = Pricer(codes, options)
        self.in_use = 0

    def borrow(self, count: int) -> Variables:
        """Take ancillas until the innermost `computing` ends."""
        if count > MOST_BITS or (self.spare is not None and self.in_use + count > self.spare):
            raise _NoArithmetic
        self.in_use += count
        return tuple(range(self.first + self.in_use - count, self.first + self.in_use))

    def computing(
        self, body: Callable[[Computer], Iterable[PlanStep]], kind: type[Computer] | None = None
    ) -> Plan:
        """Plan to compute what `body` asks for, apply its steps, and uncompute."""
        before, computer = self.in_use, (kind or Computer)(self)
        try:
            applied = tuple(body(computer))
        finally:
            self.in_use = before
        if not computer.ancillas:
            return applied
        return (Compute(tuple(computer.ancillas), tuple(computer.steps), applied),)

    def price(self, plan: Plan) -> float:
        """Estimate the two-qubit gates of a plan, which may read the ancillas that are in use."""
        return self.pricer.price(plan, self.in_use)

    def cheapest(self, planners: Sequence[Callable[[], Plan]]) -> Plan:
        """Return the cheapest of their plans, or if none fits, raise what the first one did."""
        if len(planners) == 1:
            return planners[0]()
        priced, refusals = [], []
        for planner in planners:
            try:
                plan = planner()
                priced.append((self.price(plan), plan))
            except CompileError as refusal:
                refusals.append(refusal)
        if not priced:
            raise refusals[0]
        return min(priced, key=lambda offer: offer[0])[1]


class Computer:
    """Collects the steps of one `Compute`, in which each wide function is computed once."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.ancillas: list[int] = []
        self.steps: list[PlanStep] = []
        self._values: dict[Wide, Operator] = {}
        # This holds the digits of the signed register of each threshold.
        self._signed: dict[Threshold, list[Operator]] = {}
        # This holds each sum that is in a register, as a function of its digits.
        self._sums: dict[Operator, Operator] = {}
        # These functions are factors of nothing, so a table of several digits is cheap for them.
        self._alone: set[Wide] = set()

    def phase(self, operator: Operator) -> Operator:
        """Narrow an operator that is only rotated about, and is all that this computer is for."""
        if len(terms := list(operator.terms)) == 1 and not terms[0].factors:
            self._alone = set(terms[0].wide) if len(terms[0].wide) == 1 else set()
        return self.narrow(operator)

    def narrow(self, operator: Operator) -> Operator:
        """The same operator, with functions of ancillas in the place of its wide ones."""
        if not needs_ancillas(operator):
            return operator
        counted = Operator.collect(
            (with_counted_conditions(m), c) for m, c in operator.terms.items()
        )
        # A comparison goes last, as it can read the register of another function of the same sum.
        for wide in (wide for monomial in counted.terms for wide in monomial.wide):
            if wide.function not in ("lt", "le"):
                self._value(wide)
        return merged(substituted(counted, self._value), exact=self.workspace.exact)

    def digits(self, steps: Operator, count: int) -> list[Operator]:
        """The lowest binary digits of a whole-valued function, each held by an ancilla."""
        ancillas = self.workspace.borrow(count)
        self.ancillas += ancillas
        if ancillas:
            self.steps += [
                Hadamard(ancillas),
                FourierAdd(steps, ancillas),
                FourierTransform(ancillas, inverse=True),
            ]
        return [table_operator([ancilla], np.array([0, 1])) for ancilla in ancillas]

    def whole(self, steps: Operator, count: int) -> list[Operator]:
        """`digits`, where there is no table to fall back on."""
        try:
            return self.digits(steps, count)
        except _NoArithmetic:
            raise self._refusal("times") from None

    def _value(self, wide: Wide) -> Operator:
        if wide not in self._values:
            args = [self.narrow(arg) for arg in wide.args]
            try:
                self._values[wide] = self._apply(wide, args)
            except _NoArithmetic:
                if wide.alone.entries > _FALLBACK_TABLE:
                    raise self._refusal(wide.function) from None
                self._values[wide] = as_table(wide)
        return self._values[wide]

    def _refusal(self, function: str) -> CompileError:
        budget = self.workspace.spare is not None
        return CompileError(
            f"`{function}` has too many variables for a table, and its argument does not fit "
            f"in {'the ancillas allowed' if budget else f'{MOST_BITS} bits'}",
            "round the coefficients to a few digits" + ", or raise --max-qubits" * budget,
        )

    def _apply(self, wide: Wide, args: list[Operator]) -> Operator:
        first, last = args[0], args[-1]
        match wide.function:
            case "lt" | "le":
                return self._decided(last - first, wide.function == "lt", wide in self._alone)
            case "eq" | "ne" if wide in self._alone:
                equal = self._is_zero(last - first)
                return equal if wide.function == "eq" else equal * -1 + 1
            case "eq" | "ne":
                low, high = (self._above_zero(last - first, strict=s)[0] for s in (False, True))
                return low - high if wide.function == "eq" else high - low + 1
            case "max":
                return reduce(lambda a, b: simpler(a, b) + self._excess(a, b), args)
            case "min":
                return reduce(lambda a, b: simpler(a, b) - self._excess(a * -1, b * -1), args)
            case "abs":
                return self._excess_of(first, True) + self._excess_of(first * -1, False)
            case "mul":
                return self._held(first) * self._held(last)
            case "mod" | "floordiv" if set(last.terms) == {ONE} and last.offset > 0:
                if (result := self._divided(wide.function, first, last.offset)) is not None:
                    return result
        return self._by_table(wide, args)

    def _excess(self, a: Operator, b: Operator) -> Operator:
        """How far the larger of the two is above the one with fewer terms."""
        return self._excess_of(other_less_simpler(a, b), True)

    def _excess_of(self, function: Operator, strict: bool) -> Operator:
        """Return max(0, function). `strict` only chooses which comparison shares the register."""
        return self._above_zero(function, strict=strict)[1]

    def _lattice(self, function: Operator) -> tuple[Lattice, int, int]:
        lattice = on_lattice(merged(function))
        if lattice is None:
            raise _NoArithmetic
        low, high = lattice.steps.bounds
        return lattice, int(low), int(high)

    def _above_zero(self, function: Operator, *, strict: bool) -> tuple[Operator, Operator]:
        """The indicator that the function is positive, or else not negative; and their product."""
        if (comparison := comparison_of(function, strict)) is None:
            raise _NoArithmetic
        lattice, threshold, negated = comparison
        if threshold.verdict is not None:
            always = threshold.verdict != negated
            return Operator.constant(always), function * always
        *digits, top = self._signed_digits(threshold)
        # Where the comparison holds the top digit is known, and the others give the function.
        steps = number(digits) + (threshold.first - negated * 2 ** len(digits))
        holds, value = top * -1 + 1 if negated else top, steps * lattice.unit + lattice.offset
        return holds, holds * value * (-1 if negated else 1)

    def _decided(self, function: Operator, strict: bool, alone: bool) -> Operator:
        """The indicator of `_above_zero`, from as few digits as decide it."""
        comparison = comparison_of(function, strict)
        if comparison and comparison.threshold.steps in self._sums:
            return self._above_zero(function, strict=strict)[0]
        if (decision := shortest_decision(function, strict)) is None:
            raise _NoArithmetic
        threshold, negated = decision
        if threshold.verdict is not None:
            return Operator.constant(threshold.verdict != negated)
        if not alone:
            top = self._signed_digits(threshold)[-1]
            return top * -1 + 1 if negated else top
        register = threshold.cheapest_register()
        read = self._register(threshold, register)[1 - len(register.reached).bit_length() :]
        answers = (register.reached != negated).reshape([2] * len(read)).T
        return table_operator([ancilla for digit in read for ancilla in digit.sizes], answers)

    def _is_zero(self, function: Operator) -> Operator:
        """Test for 0 by the digits of a register that is too short for any other value to wrap."""
        lattice, low, high = self._lattice(function)
        if (zero := lattice.zero_step()) is None or not low <= zero <= high:
            return Operator({})
        digits = self.digits(lattice.steps - zero, max(zero - low, high - zero).bit_length())
        clear = (table_operator(digit.sizes, np.array([1, 0])) for digit in digits)
        return self.narrow(reduce(Operator.__mul__, clear, Operator.constant(1)))

    def _signed_digits(self, threshold: Threshold) -> list[Operator]:
        if threshold not in self._signed:
            self._signed[threshold] = self._register(threshold, threshold.signed_register())
        return self._signed[threshold]

    def _register(self, threshold: Threshold, register: Register) -> list[Operator]:
        """Add up a threshold's sum, or copy it from a register that has it, if that is less."""
        steps = threshold.steps
        source = simpler(steps, self._sums.get(steps, steps))
        digits = self.digits(source + register.shift, register.width)
        self._sums.setdefault(steps, number(digits) - register.shift)
        return digits

    def _held(self, function: Operator) -> Operator:
        """The function in terms of ancillas, unless it has a smaller table as it is."""
        lattice, low, high = self._lattice(function)
        if function.entries <= 2 * (high - low + 1):
            return function
        digits = self.digits(lattice.steps - low, (high - low).bit_length())
        return (number(digits) + low) * lattice.unit + lattice.offset

    def _divided(self, name: str, dividend: Operator, divisor: float) -> Operator | None:
        lattice, _, _ = self._lattice(dividend)
        low, high = dividend.bounds
        if divisor % 1 or lattice.unit % 1 or lattice.offset % 1:
            return None
        if int(divisor).bit_count() == 1:
            remainder = number(self.digits(dividend, int(divisor).bit_length() - 1))
        elif high - low > _TABULATED_DIVIDEND:
            remainder = dividend - low // divisor * divisor
            for digit in reversed(range(int(high // divisor - low // divisor).bit_length())):
                fits, _ = self._above_zero(remainder - divisor * 2**digit, strict=False)
                remainder -= fits * (divisor * 2**digit)
        else:
            return None
        return remainder if name == "mod" else (dividend - remainder) / divisor

    def _by_table(self, wide: Wide, args: list[Operator]) -> Operator:
        spans = (
            min(arg.entries, high - low + 1)
            for arg in args
            for _, low, high in [self._lattice(arg)]
        )
        if np.prod(list(spans), dtype=float) > 16 * SMALL_TABLE:
            raise _NoArithmetic
        held = wide_operator(wide.function, *map(self._held, args), table=wide.table)
        # Registers have values that never occur, where the function may be huge.
        return table_operator(held.sizes, np.clip(np.nan_to_num(held.tabulate()), *wide.bounds))


def number(digits: Sequence[Operator]) -> Operator:
    return Operator.total(digit * 2**place for place, digit in enumerate(digits))
