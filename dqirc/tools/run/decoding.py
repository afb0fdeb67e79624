"""Bit strings as assignments, with their objective and feasibility."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias

import numpy as np

from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.problem import DomainValue, Problem
from dqirc.support.arrays import Array
from dqirc.support.bits import gather
from dqirc.support.diagnostics import CompileError

BitOrder: TypeAlias = Literal["qiskit", "braket"]
INVALID = -1


@dataclass(frozen=True)
class Sample:
    """One distinct outcome.

    A variable whose qubits held no codeword has the value None, and then the sample is not `valid`
    and has no `objective`. `feasible` says that it is valid and meets every constraint. Both are
    None if the problem is not known, as from a layout file alone.
    """

    assignment: dict[str, DomainValue | None]
    count: float
    valid: bool
    feasible: bool | None
    objective: float | None
    repaired: bool = False


def evaluate(problem: Problem, levels: Mapping[int, Array]) -> tuple[Array, Array]:
    """The objective, and whether all constraints hold, broadcast over the arrays of levels."""
    feasible = np.ones((), bool)
    for constraint in problem.constraints:
        feasible = feasible & Requirement(constraint, problem.variables).holds(levels)
    return (problem.objective.evaluate(levels) if problem.objective else np.zeros(())), feasible


class Decoder:
    def __init__(self, layout: Mapping[str, Any], problem: Problem | None) -> None:
        self.qubits: int = layout["qubits"]
        self.entries = layout["variables"]
        self.problem = problem
        self._levels = [
            {int("0" + word, 2): level for level, word in enumerate(entry["codewords"])}
            if "terms" not in entry
            else {}
            for entry in self.entries
        ]

    def decode(self, counts: Mapping[str, Any], order: BitOrder, repair: bool) -> list[Sample]:
        if order not in ("qiskit", "braket"):
            raise CompileError(f"there is no bit order `{order}`", "use qiskit or braket")
        if not isinstance(counts, Mapping):
            raise CompileError("the counts are not a dict", 'give them like {"0110": 12}')
        outcomes = []
        for key, count in counts.items():
            if not isinstance(count, Real) or count < 0 or not count < 1e300:
                raise CompileError(
                    f"the count of {key!r} is {count!r}"[:200], "give a number from 0"
                )
            number = int(count) if isinstance(count, Integral) else float(count)
            outcomes.append(self._outcome(self._word(key, order), number, repair))
        return self.ranked(outcomes)

    def _word(self, key: object, order: BitOrder) -> int:
        text = "".join(str(key).split())
        digits = text.lower().removeprefix("0x")
        if digits != text.lower() and digits and not digits.strip("0123456789abcdef"):
            if not int(digits, 16) >> self.qubits:
                return int(digits, 16)
        elif len(text) == self.qubits and not text.strip("01"):
            return int(text if order == "qiskit" else text[::-1], 2)
        raise CompileError(
            f"the outcome {text[:80]!r} is not a string of {self.qubits} bits",
            "give the counts of this circuit, with every qubit measured",
        )

    def levels(self, word: int, *, repair: bool = False) -> tuple[int, ...]:
        """Return each variable's level. A defined one has 0, until `ranked` works it out."""
        found = []
        for entry, known in zip(self.entries, self._levels, strict=True):
            if not known:
                found.append(0)
                continue
            own = gather(word, entry["qubits"])
            if repair and own not in known:
                own = min(known, key=lambda codeword: (codeword ^ own).bit_count())
            found.append(known.get(own, INVALID))
        return tuple(found)

    def _outcome(
        self, word: int, count: float, repair: bool
    ) -> tuple[tuple[int, ...], bool, float]:
        levels = self.levels(word)
        mended = repair and INVALID in levels
        return self.levels(word, repair=True) if mended else levels, mended, count

    def ranked(self, found: Iterable[tuple[tuple[int, ...], bool, float]]) -> list[Sample]:
        """Samples, best first, from (levels, whether they were repaired, count)."""
        outcomes: dict[tuple[tuple[int, ...], bool], float] = defaultdict(int)
        for levels, mended, count in found:
            outcomes[levels, mended] += count
        rows = np.array([levels for levels, _ in outcomes], int).reshape(
            len(outcomes), len(self.entries)
        )
        self._fill_defined(rows)
        judged = zip(outcomes.items(), map(tuple, rows.tolist()), *self.judge(rows), strict=True)
        samples = [
            Sample(
                self.assignment(levels), count, INVALID not in levels, feasible, objective, mended
            )
            for ((_, mended), count), levels, objective, feasible in judged
        ]
        sign = -1 if self.problem and self.problem.maximize else 1
        return sorted(
            samples,
            key=lambda s: (not s.valid, not s.feasible, sign * (s.objective or 0), -s.count),
        )

    def _fill_defined(self, rows: Array) -> None:
        """Give each variable that is a function of others its level in each row."""
        columns = {entry["name"]: column for column, entry in enumerate(self.entries)}
        for column, entry in enumerate(self.entries):
            if "terms" not in entry:
                continue
            total, valid = np.zeros(len(rows)), np.ones(len(rows), bool)
            for term in entry["terms"]:
                places = np.zeros(len(rows), int)
                for source in map(columns.__getitem__, term["of"]):
                    places = places * len(self.entries[source]["values"]) + rows[:, source].clip(0)
                    valid &= rows[:, source] != INVALID
                total += np.array(term["table"])[places]
            levels = np.rint(total)
            valid &= (levels >= 0) & (levels < len(entry["values"]))
            rows[:, column] = np.where(valid, levels, INVALID)

    def assignment(self, levels: tuple[int, ...]) -> dict[str, DomainValue | None]:
        return {
            entry["name"]: None if level == INVALID else entry["values"][level]
            for entry, level in zip(self.entries, levels, strict=True)
        }

    def judge(self, rows: Array) -> tuple[list[float | None], list[bool | None]]:
        """The objective and the feasibility of each row of levels."""
        if self.problem is None:
            return [None] * len(rows), [None] * len(rows)
        index = {variable.name: i for i, variable in enumerate(self.problem.variables)}
        levels = {index[e["name"]]: column for e, column in zip(self.entries, rows.T, strict=True)}
        valid = (rows != INVALID).all(axis=1)
        values, feasible = evaluate(self.problem, levels)
        known = zip(np.broadcast_to(values, len(rows)).tolist(), valid.tolist(), strict=True)
        has_objective = self.problem.objective is not None
        objectives = [value if ok and has_objective else None for value, ok in known]
        return objectives, (valid & feasible).tolist()
