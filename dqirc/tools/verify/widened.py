"""The objective on the levels that `--widen` adds, where the source gives it no value.

The compiler gives it the values of whatever form it has by then, so they cannot always be derived
again from the source. The file's own objective then stands, if it is the source's on valid states.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from dqirc.problem.algebra.expression import Expr
from dqirc.problem.model.problem import Problem
from dqirc.support.arrays import Array
from dqirc.tools.verify.penalty_check import assignments

_SAMPLES = 4096


def recorded_extension(source: Problem, recorded: Problem) -> str | None:
    """Say what was compared, if the two objectives differ on added levels and nowhere else."""
    own, theirs = source.objective, recorded.objective
    if own is None or theirs is None or not any(v.widened for v in recorded.variables):
        return None
    scope, random = sorted({*own.sizes, *theirs.sizes}), np.random.default_rng(0)
    padded = {v: random.integers(recorded.variables[v].levels, size=_SAMPLES) for v in scope}
    valid, _, whole = assignments(recorded, scope)
    if _agree(own, theirs, padded) or not _agree(own, theirs, valid):
        return None
    states = "every valid state" if whole else "sampled valid states"
    return f"the source's on {states}, and as recorded on the added levels"


def _agree(own: Expr, theirs: Expr, levels: Mapping[int, Array]) -> bool:
    values = own.evaluate(levels)
    return bool(np.abs(values - theirs.evaluate(levels)).max() <= 1e-12 * np.abs(values).max())
