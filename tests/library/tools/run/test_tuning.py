"""The tuner against grids of angles, and the gradients that it climbs."""

from pathlib import Path

import numpy as np
import pytest

from dqirc.driver.options import Options
from dqirc.support.diagnostics import Source
from dqirc.tools.run.running import Sampling, prepare_run, run_program
from dqirc.tools.run.simulation import unitaries

PATH = """var x[5]: 0..1
maximize sum(x)
subject to x[i] + x[i + 1] <= 1 for i in range(4) by penalty weight {}"""


def chance(source, **flags):
    result = run_program(Source("test", source), Path(), Options(**flags), Sampling())
    return result.chances.p_optimal


def test_one_layer_is_tuned_as_well_as_on_a_fine_grid():
    run, module = prepare_run(Source("test", PATH.format(7)), Path(), Options())
    backend = run.backend(module)
    best = max(
        backend.outcomes({"gamma_0": gamma, "beta_0": beta}).chances.ravel()[0b10101]
        for gamma in np.linspace(0, np.pi, 120)
        for beta in np.linspace(0, np.pi, 24)
    )
    assert chance(PATH.format(7)) > 0.98 * best


def test_a_heavy_penalty_does_not_hide_the_objective():
    assert chance(PATH.format(100_000), layers=2) > 0.9 * chance(PATH.format(2), layers=2)


def test_the_gradient_in_single_precision_with_states_kept_or_undone(monkeypatch):
    source = "var x[9]: 0..2\nminimize sum(x[i] == x[i - 1] for i in range(9)) + x[0]"
    run, module = prepare_run(Source("test", source), Path(), Options(effort=1))
    backend, values = run.backend(module), {"gamma_0": 0.6, "beta_0": -0.4}

    def mean(name, step):
        chances = backend.outcomes(values | {name: values[name] + step}).chances
        return (chances * backend.rewards).sum()

    expected = {name: (mean(name, 1e-6) - mean(name, -1e-6)) / 2e-6 for name in values}
    assert backend.mean_and_gradient(values)[1] == pytest.approx(expected, rel=1e-3)
    monkeypatch.setattr(unitaries, "_MOST_KEPT_BYTES", 0)
    assert backend.mean_and_gradient(values)[1] == pytest.approx(expected, rel=1e-3)
