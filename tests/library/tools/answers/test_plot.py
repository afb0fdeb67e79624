import json

import numpy as np
import pytest

from support.command import dqirc, output
from support.small_problems import Small

VAN = Small(3, (0, 1), "maximize 2 * x[0] + 3 * x[1] + 4 * x[2]", ("sum(x) <= 2",))
COUNTS = {"0x6": 5, "0x1": 3, "0x7": 2}


def test_the_curves_are_chances_of_being_at_least_as_good():
    compiled = VAN.compiled()
    figure = compiled.plot(compiled.decode(COUNTS, repair=True))
    lines = {line.get_label(): line for line in figure.axes[1].lines}
    guess = lines["feasible guess (all 7 listed)"].get_xydata()
    assert np.allclose(guess.T, [[7, 6, 5, 4, 3, 2, 0], np.arange(1, 8) / 7])
    assert np.allclose(lines["as measured (80% feasible)"].get_xydata(), [[7, 0.5], [2, 0.8]])
    assert lines["repaired (100% feasible)"].get_ydata()[-1] == pytest.approx(1)
    assert lines["HiGHS: 7, optimal"].get_xdata()[0] == 7
    assert [patch.get_data().values.sum() for patch in figure.axes[0].patches] == pytest.approx(
        [1] * 3
    )


@pytest.fixture
def decode(tmp_path):
    def run(source, *flags, counts=COUNTS, file="$a$.qasm"):
        output(source, "-o", tmp_path / "$a$.qasm", "--layout", tmp_path / "layout.json")
        return dqirc("decode", tmp_path / file, "-", *flags, stdin=json.dumps(counts))

    return run


@pytest.mark.parametrize(
    ("suffix", "start", "counts"),
    [("png", b"\x89PNG", COUNTS), ("svg", b"<?xml", {"0x7": 1}), ("pdf", b"%PDF", {"0x1": 0})],
)
def test_decode_writes_each_format_even_with_nothing_feasible(
    decode, tmp_path, suffix, start, counts
):
    done = decode(VAN.source, "--plot", tmp_path / f"p.{suffix}", counts=counts)
    assert (done.code, done.err) == (0, "")
    assert (tmp_path / f"p.{suffix}").read_bytes().startswith(start)


def test_run_plots(tmp_path):
    assert dqirc("run", "-", "--plot", tmp_path / "p.svg", stdin=VAN.source).code == 0
    assert "all 7 listed" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(
    ("source", "file", "plot", "words"),
    [
        (VAN.source, "$a$.qasm", "p.jpg", "use .png"),
        (VAN.source, "$a$.qasm", "missing/p.png", "folder that exists"),
        (VAN.source, "layout.json", "p.png", "give the QASM"),
        (VAN._replace(goal="").source, "$a$.qasm", "p.png", "no objective"),
    ],
)
def test_plots_that_cannot_be_made(decode, tmp_path, source, file, plot, words):
    done = decode(source, "--plot", tmp_path / plot, file=file)
    assert done.code != 0
    assert words in done.err
    assert not (tmp_path / plot).exists()
