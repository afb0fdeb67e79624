"""Improving on the ramp where a mean cost can be computed, though not its gradient."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from itertools import product
from math import inf

import numpy as np

from dqirc.support.arrays import Array
from dqirc.support.progress import report

Mean = Callable[[Mapping[str, float]], float]

# The multiples of the ramp that are tried first, for the costs and for the mixers.
STRETCHES = list(product((1, 0.5, 0.7, 1.4, 2, 3), (1, 0.6, 1.5)))
_STEPS = 20


def evaluations(parameters: int) -> int:
    """Return about how often `descend` asks for the mean."""
    return len(STRETCHES) + _STEPS * (parameters + 1)


def descend(
    mean: Mean,
    ramp: Mapping[str, float],
    of_cost: Collection[str],
    bounds: tuple[float, float] = (-inf, inf),
) -> dict[str, float]:
    """Minimise the mean over multiples, within `bounds`, of each of the ramp's angles.

    The best of a few stretches starts a counted number of quasi-Newton steps. The ramp is one of
    the stretches, so the result is no worse than it. A mean that is least at twice the ramp's cost
    angles is thus found at once.
    """
    from scipy.optimize import minimize

    units, total, spent = np.array(list(ramp.values())), evaluations(len(ramp)), 0

    def values(point: Array) -> dict[str, float]:
        return dict(zip(ramp, (point * units).tolist(), strict=True))

    def at(point: Array) -> float:
        nonlocal spent
        spent += 1
        report("choosing angles", min(spent, total - 1), total)
        return mean(values(point))

    points = [np.array([g if name in of_cost else b for name in ramp], float) for g, b in STRETCHES]
    points = [point.clip(*bounds) for point in points]
    means = np.array([at(point) for point in points])
    best = points[int(means.argmin())]
    if spread := float(np.ptp(means)):
        found = minimize(
            lambda point: (at(point) - means.min()) / spread,
            best,
            method="L-BFGS-B",
            bounds=[bounds] * len(best),
            options={"maxfun": total - spent, "ftol": 1e-6, "gtol": 1e-4, "eps": 1e-6},
        )
        best = found.x if found.fun < 0 else best
    report("choosing angles", total, total)
    return values(best)
