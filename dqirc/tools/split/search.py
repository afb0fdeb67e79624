"""Large neighbourhood search in which a circuit proposes every move.

It minimises a problem's objective, from an assignment that meets its constraints. A step frees a
cluster of variables, holds the rest, samples that part's circuit, and moves to the best feasible
sample unless it is worse. Equal samples are taken too, since a plateau often has a way down at its
far side. Each variable has a few tries, and loses one whenever its cluster brings no improvement.
An improvement gives the cluster's variables all theirs back. The search ends when no tries are
left, or at a limit on the circuits.

On the path a - b - c, with only b in the independent set, the cluster {a, b, c} can sample {a, c}.
"""

from __future__ import annotations

import warnings
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from dqirc.driver.options import Options
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.rational import total
from dqirc.problem.model.problem import Problem
from dqirc.problem.presolve.rules import Domain
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError, CompileWarning, UsageError
from dqirc.support.progress import report, reporting_to
from dqirc.tools.run.backends import MOST_SUBSPACE_STATES
from dqirc.tools.run.decoding import Sample
from dqirc.tools.run.running import Sampling
from dqirc.tools.split.circuits import PartCircuit, fewest_qubits
from dqirc.tools.split.clusters import InteractionGraph, open_levels
from dqirc.tools.split.devices import Device
from dqirc.tools.split.subproblem import Subproblems

Stop: TypeAlias = Literal["no improvement", "circuit limit", "nothing to improve"]
# What a problem's objective stands for. Any but the user's own is done with once it is 0.
Aim: TypeAlias = Literal["objective", "violation", "terms at the maximum"]

TRIES = 4
# A small problem's tries run out in a few clusters, so it gets this many in a row in any case.
FEWEST_FAILURES = 30
# Presolve fixes many of a cluster's variables, so it may have this many for each qubit.
_VARIABLES_PER_QUBIT = 3
# A part of so few variables is run however many gates it has.
_FEWEST_VARIABLES = 2
# After parts have had to shrink, this share of the steps tries a larger one again.
_REGROWTH = 0.2


class Step(NamedTuple):
    """The value after so many circuits: the objective, or the violation while there is one."""

    circuits: int
    objective: float | None
    violation: float


@dataclass
class Tally:
    """What the circuits have been. `count` is the shots that gave the latest assignment."""

    circuits: int = 0
    qubits: int = 0
    two_qubit: int = 0
    count: float = 0
    history: list[Step] = field(default_factory=list)


@dataclass(frozen=True)
class Settings:
    """`options.max_qubits` is `qubits`, the most that a circuit may have."""

    qubits: int
    circuits: int
    options: Options
    sampling: Sampling
    device: Device | None = None


class _Fitted(NamedTuple):
    domains: dict[int, Domain]
    part: Problem
    circuit: PartCircuit


class Search:
    """Changes `levels` in place."""

    def __init__(
        self,
        problem: Problem,
        levels: Array,
        settings: Settings,
        tally: Tally,
        random: np.random.Generator,
        aim: Aim = "objective",
    ) -> None:
        self.problem, self.levels, self.settings = problem, levels, settings
        self.tally, self.random, self.aim = tally, random, aim
        self.parts = Subproblems(problem)
        self.graph = InteractionGraph(len(levels), self.parts.minimand, self.parts.constraints)
        self.value = value_at(problem.minimand, levels)
        simulable = MOST_SUBSPACE_STATES.bit_length() - 1
        self.most_bits = settings.qubits if settings.device else min(settings.qubits, simulable)
        # The bits that a part's variables may have, which leaves room for slack and ancillas.
        self.bits = self.most_bits
        self.refusal: CompileError | None = None

    def run(self) -> Stop:
        tries, failures = np.full(len(self.levels), TRIES), 0
        variables = self.graph.variables
        self._record()
        while self.parts.minimand.sizes and (self.aim == "objective" or self.value > 0):
            left = tries[variables]
            if failures >= FEWEST_FAILURES and self.refusal and not self.tally.circuits:
                raise self.refusal
            if not left.any() and failures >= FEWEST_FAILURES:
                return self._stop("no improvement")
            if self.tally.circuits >= self.settings.circuits:
                return self._stop("circuit limit")
            settled = 1 - left.mean() / TRIES
            share = max(settled, self.tally.circuits / self.settings.circuits)
            report(self._label, min(int(100 * share), 99), 100)
            first = int(self.random.choice(variables[left == left.max()]))
            with warnings.catch_warnings(), reporting_to(lambda *progress: None):
                # What a part's compiler would warn of is no fault of the source.
                warnings.simplefilter("ignore", CompileWarning)
                cluster, change = self._step(first)
            if change < 0:
                tries[cluster], failures = TRIES, 0
                report(self._label, 100, 100)
                self.value = total([self.value, change])
                self._record()
            else:
                tries[cluster], failures = np.maximum(tries[cluster] - 1, 0), failures + 1
        return self._stop("nothing to improve")

    @property
    def _objective(self) -> float:
        return 0.0 - self.value if self.problem.maximize else self.value

    @property
    def _label(self) -> str:
        return f"solving parts, {self.aim} {self._objective:.6g}"

    def _record(self) -> None:
        if self.aim == "violation":
            self.tally.history.append(Step(self.tally.circuits, None, self.value))
        elif self.aim == "objective":
            objective = self._objective if self.problem.objective else None
            self.tally.history.append(Step(self.tally.circuits, objective, 0.0))

    def _stop(self, reason: Stop) -> Stop:
        report(self._label, 100, 100)
        return reason

    def _step(self, first: int) -> tuple[list[int], float]:
        """Run one cluster's circuit, and return its variables and the change in the minimand."""
        count = _VARIABLES_PER_QUBIT * self.most_bits
        fitted = self._fit(self.graph.nearest(first, count, self.levels, self.random))
        if fitted is None:
            return [first], 0.0
        samples = fitted.circuit.samples(int(self.random.integers(2**31)))
        self.tally.circuits += 1
        self.tally.qubits = max(self.tally.qubits, fitted.circuit.qubits)
        self.tally.two_qubit = max(self.tally.two_qubit, fitted.circuit.two_qubit)
        return [first, *fitted.domains], self._move(fitted, samples)

    def _fit(self, nearest: Sequence[int]) -> _Fitted | None:
        """Return the longest start of this list whose circuit fits, unless it cannot change."""
        settings, seed = self.settings, int(self.random.integers(2**31))
        # Few variables with many levels and many with few find different moves.
        widest = max(self.problem.variables[v].levels for v in nearest)
        width = min((widest - 1).bit_length(), max(1, self.bits // 2))
        most_levels = 2 ** int(self.random.integers(1, max(width, 1) + 1))

        @cache
        def part_of(size: int) -> tuple[dict[int, Domain], Problem, int]:
            cluster = nearest[:size]
            alldiffs = self.parts.alldiffs(cluster)
            found = open_levels(self.problem, cluster, self.levels, alldiffs, most_levels, seed)
            domains = {v: found[v] for v in sorted(found) if len(found[v]) > 1}
            part = self.parts.part(domains, self.levels)
            return domains, part, fewest_qubits(part, settings.options)

        bits = min(self.most_bits, self.bits + (self.random.random() < _REGROWTH))
        size = len(nearest)
        while size := bisect_right(range(1, size + 1), bits, key=lambda n: part_of(n)[2]):
            domains, part, needed = part_of(size)
            if not needed:
                break
            try:
                circuit = PartCircuit(part, settings.options, settings.sampling, settings.device)
            except UsageError:
                raise
            except CompileError as error:
                self.refusal, bits = error, needed - 1
                continue
            if circuit.too_deep and len(domains) > _FEWEST_VARIABLES:
                bits = needed - 1
                continue
            self.bits = max(bits, (self.bits + bits) // 2)
            return _Fitted(domains, part, circuit)
        return None

    def _move(self, fitted: _Fitted, samples: Sequence[Sample]) -> float:
        """Go to one of the best feasible samples that differ from now, unless they are worse."""
        domains, part, _ = fitted
        now = [kept.index(self.levels[v]) for v, kept in domains.items()]
        places = [{x: level for level, x in enumerate(v.values)} for v in part.variables]
        named = list(zip(part.variables, places, strict=True))
        found = {
            tuple(place[sample.assignment[v.name]] for v, place in named): sample.count  # type: ignore[index]
            for sample in samples
            if sample.feasible
        }
        found.pop(tuple(now), None)
        rows = [*found]
        columns = dict(enumerate(np.array([now, *rows]).T))
        before, *values = np.broadcast_to(part.minimand.settled(columns), len(rows) + 1).tolist()
        if not rows or min(values) > before:
            return 0.0
        chosen = rows[self.random.choice(np.flatnonzero(np.array(values) == min(values)))]
        for (variable, kept), level in zip(domains.items(), chosen, strict=True):
            self.levels[variable] = kept[level]
        self.tally.count = found[chosen]
        return total([min(values), -before])


def value_at(function: Expr, levels: Array) -> float:
    return float(function.settled(dict(enumerate(levels[:, None]))).item())
