"""A linear problem, solved by HiGHS.

There is a 0/1 column for each level of each variable, so any function of one variable is linear,
and so is alldiff. A constraint on a few variables that is not linear forbids each of its bad
assignments by a row. HiGHS gets a counted number of nodes and rounds, so its answer repeats.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from dqirc.problem.algebra.lattice import on_lattice, separated
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.constraints.requirement import Requirement
from dqirc.support.arrays import Array
from dqirc.tools.answers.parts import Part
from dqirc.tools.answers.ranges import ranges_of

# Past so many entries, a table's rows are many and each says little, as for a choice of order.
_FORBIDDING_TABLE = 64
# A node takes time that grows about as the square of the non-zeros, on independent sets and covers.
_NODE_WORK, _MOST_NODES, _MOST_NONZEROS = 10**9, 2000, 20_000
# The first node makes cuts in rounds, and after each HiGHS asks whether to go on.
_ROUND_WORK = 150_000
# The node limit does not count what these do, and they can take minutes.
_UNCOUNTED = {
    "mip_allow_restart": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
# HiGHS works to absolute tolerances near 1e-7, so its proof holds only for moderate numbers.
_TRUSTED_SPAN = 1e9


class Solution(NamedTuple):
    """Each variable's level, or None if none was found; `proved` says that none is better."""

    levels: Array | None
    proved: bool


class _Row(NamedTuple):
    """The sum of one entry from each variable's line lies between `low` and `high`."""

    lines: Mapping[int, Array]
    low: float
    high: float


def solve_linear(
    minimand: Operator, parts: Sequence[Part], counts: Sequence[int], seed: int
) -> Solution | None:
    """Return None if the problem is not linear, or is too large for the work to be bounded."""
    lattice = on_lattice(minimand)
    costs = separated(lattice.steps if lattice else minimand)
    if costs is None:
        return None
    rows = [_Row({variable: np.ones(count)}, 1, 1) for variable, count in enumerate(counts)]
    for requirement in (r for part in parts for r in part.requirements):
        if (found := _rows_of(requirement, counts)) is None:
            return None
        rows += found
    nonzeros = sum(np.count_nonzero(line) for row in rows for line in row.lines.values())
    if nonzeros > _MOST_NONZEROS:
        return None
    scale = (
        1.0 if lattice else max((np.abs(line).max() for line in costs.values()), default=1) / 1e6
    )
    costs = {variable: line / scale for variable, line in costs.items()}
    solution = _solve(costs, rows, counts, int(nonzeros), seed)
    lines = [*costs.values(), *(line for row in rows for line in row.lines.values())]
    trusted = all(np.abs(line).max() <= _TRUSTED_SPAN for line in lines)
    return solution._replace(proved=solution.proved and trusted)


def _rows_of(requirement: Requirement, counts: Sequence[int]) -> list[_Row] | None:
    rows = []
    for function, low, high in ranges_of(requirement):
        if (lines := separated(function)) is not None:
            rows.append(_Row(lines, low - function.offset, high - function.offset))
        elif requirement.entries > _FORBIDDING_TABLE:
            return None
        else:
            for bad in np.argwhere(~requirement.table()):
                pairs = zip(requirement.sizes, bad, strict=True)
                lines = {v: 1.0 * (np.arange(counts[v]) == level) for v, level in pairs}
                rows.append(_Row(lines, -inf, len(lines) - 1))
    return rows


def _solve(
    costs: Mapping[int, Array],
    rows: Sequence[_Row],
    counts: Sequence[int],
    nonzeros: int,
    seed: int,
) -> Solution:
    import highspy

    starts = np.cumsum([0, *counts])

    def sparse(lines: Mapping[int, Array]) -> tuple[int, Any, Any]:
        entries = [
            (starts[variable] + level, number)
            for variable, line in lines.items()
            for level, number in enumerate(line[: counts[variable]].tolist())
            if number
        ]
        places, numbers = np.reshape(entries, (-1, 2)).T
        return len(entries), places.astype(np.int32), numbers.copy()

    solver, columns = highspy.Highs(), int(starts[-1])
    nodes, rounds = (
        min(_MOST_NODES, _NODE_WORK // nonzeros**2),
        iter(range(_ROUND_WORK // nonzeros)),
    )
    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(next(rounds, None) is None))
    options = {"output_flag": False, "mip_max_nodes": nodes, "mip_rel_gap": 0.0}
    for option, value in (options | _UNCOUNTED | {"random_seed": seed % 2**31}).items():
        solver.setOptionValue(option, value)
    solver.addVars(columns, np.zeros(columns), np.ones(columns))
    solver.changeColsIntegrality(columns, np.arange(columns), np.ones(columns, np.uint8))
    solver.changeColsCost(*sparse(costs))
    for row in rows:
        solver.addRow(row.low, row.high, *sparse(row.lines))
    solver.run()
    statuses = highspy.HighsModelStatus
    proved = solver.getModelStatus() in (statuses.kOptimal, statuses.kInfeasible)
    if solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return Solution(None, proved)
    chosen = np.split(np.array(solver.getSolution().col_value), starts[1:-1])
    return Solution(np.array([own.argmax() for own in chosen]), proved)
