"""Bit strings as assignments, with their objective and feasibility."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, TypeAlias

import numpy as np

from dqirc.emit.defined import word_levels
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.problem import DomainValue, Problem
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError
from dqirc.tools.answers.repair import nearest_feasible

BitOrder: TypeAlias = Literal["qiskit", "braket", "decimal"]
INVALID = -1


@dataclass(frozen=True)
class Sample:
    """One distinct outcome.

    A variable whose qubits held no codeword has the value None, and then the sample is not `valid`
    and has no `objective`. `feasible` says that it is valid and meets every constraint. Both are
    None if the problem is not known, as from a layout file alone. A `repaired` sample is not what
    was measured: its codewords or its constraints were mended. The keys of `assignment` are
    names, or the labels of a model from dimod.
    """

    assignment: dict[Any, DomainValue | None]
    count: float
    valid: bool
    feasible: bool | None
    objective: float | None
    repaired: bool = False


def feasible_objectives(samples: Iterable[Sample]) -> list[tuple[float, float]]:
    """Return the objective and the count of each feasible sample that came up."""
    seen = (sample for sample in samples if sample.feasible and sample.count)
    return [(sample.objective, sample.count) for sample in seen if sample.objective is not None]


def evaluate(problem: Problem, levels: Mapping[int, Array]) -> tuple[Array, Array]:
    """The objective, and whether all constraints hold, broadcast over the arrays of levels."""
    feasible = np.ones((), bool)
    for constraint in problem.constraints:
        feasible = feasible & Requirement(constraint, problem.variables).holds(levels)
    return (problem.objective.evaluate(levels) if problem.objective else np.zeros(())), feasible


def reported(problem: Problem, levels: Mapping[int, Array], count: int) -> dict[str, list[float]]:
    """Return the values of each report at `count` assignments, with whole numbers as ints."""
    found = {}
    for name, function in problem.reports:
        values = np.broadcast_to(function.evaluate(levels), count).real.tolist()
        found[name] = [int(value) if value % 1 == 0 else value for value in values]
    return found


def _level(word: int, known: Mapping[int, int], nearest: bool) -> int:
    if nearest and word not in known:
        word = min(known, key=lambda codeword: (codeword ^ word).bit_count())
    return known.get(word, INVALID)


class Decoder:
    def __init__(self, layout: Mapping[str, Any], problem: Problem | None) -> None:
        self.qubits: int = layout["qubits"]
        self.dimensions: list[int] | None = layout.get("dimensions")
        self.entries = layout["variables"]
        self.problem = problem
        self._levels = [
            {int("0" + word, 2): level for word, level in word_levels(entry).items()}
            if "terms" not in entry
            else {}
            for entry in self.entries
        ]

    def decode(
        self, counts: Mapping[str, Any], order: BitOrder, repair: bool, seed: int = 0
    ) -> list[Sample]:
        """Decode outcomes with counts from 0, such as `read_counts` returns."""
        words: dict[int, float] = defaultdict(int)
        for key, count in counts.items():
            number = int(count) if isinstance(count, Integral) else float(count)
            words[self._word(key, order)] += number
        # In a fixed order, so that how the counts are listed does not change a repair.
        ordered, width = sorted(words), -(-self.qubits // 8)
        packed = np.frombuffer(b"".join(w.to_bytes(width, "little") for w in ordered), np.uint8)
        bits = np.unpackbits(packed.reshape(len(ordered), width), axis=1, bitorder="little").T
        return self.from_bits(bits, [words[word] for word in ordered], repair, seed)

    def from_bits(
        self, bits: Array, counts: Sequence[float], repair: bool, seed: int = 0
    ) -> list[Sample]:
        """Decode outcomes that are given as a row for each qubit and a column for each outcome."""
        measured = levels = self._read(bits, nearest=False)
        if repair:
            levels = self._mended(bits, self._read(bits, nearest=True), seed)
        changed = (levels != measured).any(axis=0).tolist()
        return self.ranked(zip(map(tuple, levels.T.tolist()), changed, counts, strict=True))

    def _word(self, key: object, order: BitOrder) -> int:
        text = "".join(str(key).split())
        digits = text.lower().removeprefix("0x")
        if digits != text.lower() and digits and not digits.strip("0123456789abcdef"):
            if not int(digits, 16) >> self.qubits:
                return int(digits, 16)
        elif order == "decimal":
            if re.fullmatch("0|[1-9][0-9]{0,3999}", text) and not int(text) >> self.qubits:
                return int(text)
            raise CompileError(
                f"the outcome {text[:80]!r} is not a decimal integer below 2**{self.qubits}",
                "give the counts of this circuit, and --bit-order decimal only for integers",
            )
        elif len(text) == self.qubits and not text.strip("01"):
            return int(text if order == "qiskit" else text[::-1], 2)
        raise CompileError(
            f"the outcome {text[:80]!r} is not a string of {self.qubits} bits",
            "give the counts of this circuit, with every qubit measured",
        )

    def _read(self, bits: Array, *, nearest: bool) -> Array:
        """Return a row of levels for each entry. A defined one has 0 until `ranked` fills it."""
        levels = np.zeros((len(self.entries), bits.shape[1]), int)
        for row, entry, known in zip(levels, self.entries, self._levels, strict=True):
            if known:
                width = len(entry["qubits"])
                powers = np.array([1 << k for k in range(width)], int if width < 63 else object)
                words, places = np.unique(powers @ bits[entry["qubits"]], return_inverse=True)
                found = [_level(word, known, nearest) for word in words.tolist()]
                row[:] = np.array(found, int)[places]
        return levels

    def _mended(self, bits: Array, levels: Array, seed: int) -> Array:
        """Move valid levels to the feasible ones whose codewords need the fewest flips."""
        if self.problem is None:
            return levels
        index = {variable.name: i for i, variable in enumerate(self.problem.variables)}
        rows = [index[entry["name"]] for entry in self.entries]
        entries = dict(zip(rows, self.entries, strict=True))

        def flips(variable: int, columns: Array) -> Array:
            own = entries.get(variable)
            if own is None or "terms" in own:
                return np.zeros((1, len(columns)))
            known, values = word_levels(own), len(own["values"])
            words = np.array([[*map(float, reversed(word))] for word in known])
            held = bits[own["qubits"]][:, columns].astype(float)
            distances = words @ (1 - held) + (1 - words) @ held
            # A value is as near as the nearest of its codewords.
            for row, level in zip(distances[values:], [*known.values()][values:], strict=True):
                distances[level] = np.minimum(distances[level], row)
            return np.asarray(distances[:values])

        start = np.zeros((len(index), bits.shape[1]), int)
        start[rows] = levels
        return np.asarray(nearest_feasible(self.problem, start, flips, seed)[rows])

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
        self._add_reports(samples, rows)
        sign = -1 if self.problem and self.problem.maximize else 1
        return sorted(
            samples,
            key=lambda s: (
                not s.valid,
                not s.feasible,
                sign * (s.objective or 0),
                s.repaired,
                -s.count,
            ),
        )

    def _add_reports(self, samples: Sequence[Sample], rows: Array) -> None:
        if self.problem and self.problem.reports:
            levels = self._by_variable(self.problem, rows.clip(0))
            for name, values in reported(self.problem, levels, len(rows)).items():
                for sample, value in zip(samples, values, strict=True):
                    sample.assignment[name] = value if sample.valid else None

    def _by_variable(self, problem: Problem, rows: Array) -> dict[int, Array]:
        index = {variable.name: i for i, variable in enumerate(problem.variables)}
        return {index[e["name"]]: column for e, column in zip(self.entries, rows.T, strict=True)}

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
        levels = self._by_variable(self.problem, rows)
        valid = (rows != INVALID).all(axis=1)
        values, feasible = evaluate(self.problem, levels)
        known = zip(np.broadcast_to(values, len(rows)).tolist(), valid.tolist(), strict=True)
        has_objective = self.problem.objective is not None
        objectives = [value if ok and has_objective else None for value, ok in known]
        return objectives, (valid & feasible).tolist()
