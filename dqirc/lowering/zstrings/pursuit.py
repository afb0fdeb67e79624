"""Sparse solutions of linear systems, by reweighted L1 minimisation."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dqirc.support.arrays import Array

# Each restart solves this many linear programs. More give the weights longer to settle.
_ROUNDS = 3
# An entry up to this size counts as zero, for a target of size about 1.
_ZERO = 1e-9


def sparse_solutions(
    matrix: Array, target: Array, weights: Array, restarts: int
) -> Iterator[Array]:
    """Yield solutions of `matrix @ x == target` with few entries where `weights` is not 0.

    A linear program minimises the weighted sum of |x|. Each entry's weight is then divided by about
    its size, and the program is solved again, which drives small entries to zero. Each restart
    jitters the weights, since the plain L1 optimum is often a tie between dense solutions. The
    search ends after `restarts`, or sooner if the same answers keep coming back or the solver finds
    no optimum.

    For example, x0 + x2 = 1 and x1 + x2 = 1 give (0, 0, 1) rather than (1, 1, 0). The target's
    entries should be of size about 1.
    """
    import highspy

    rows, columns = matrix.shape
    signed = np.concatenate([matrix, -matrix], axis=1)
    column_of, row_of = np.nonzero(signed.T)
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = signed.shape
    model.col_cost_ = model.col_lower_ = np.zeros(2 * columns)
    model.col_upper_ = np.full(2 * columns, highspy.kHighsInf)
    model.row_lower_ = model.row_upper_ = target
    model.a_matrix_.start_ = np.searchsorted(column_of, np.arange(2 * columns + 1))
    model.a_matrix_.index_ = row_of
    model.a_matrix_.value_ = signed[row_of, column_of]
    solver = highspy.Highs()
    for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
        solver.setOptionValue(option, value)
    solver.passModel(model)
    random = np.random.default_rng(rows)
    supports: set[bytes] = set()
    for restart in range(restarts):
        if restart > 2 * len(supports) + 1:
            return  # the same few answers keep coming back
        costs = weights * (1 + min(1.5, 0.05 + 0.4 * restart) * random.random(columns))
        scale = np.ones(columns)
        for _ in range(_ROUNDS):
            solver.changeColsCost(2 * columns, np.arange(2 * columns), np.tile(costs * scale, 2))
            solver.run()
            if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return
            positive, negative = np.reshape(solver.getSolution().col_value, (2, -1))
            sizes = np.abs(positive - negative)
            scale = 1 / (sizes + 0.05 * sizes[weights > 0].max(initial=_ZERO))
            scale /= scale.max()
        support = sizes > _ZERO
        if support.tobytes() not in supports:
            supports.add(support.tobytes())
            # The solver's values are only as good as its tolerance, so solve again on the support.
            solution = np.zeros(columns)
            solution[support] = np.linalg.lstsq(matrix[:, support], target, rcond=None)[0]
            yield solution
