import json

import pytest

from support.command import dqirc, output

# Qubits 0-2 are `size`, 3-4 are `tint`, and 5-6 are slack.
SOURCE = """var size: {2, 5, 7} as onehot
var tint: {"=red", "green", "[blue]"} as gray
maximize size + (tint == "green")
subject to size / 2 + (tint == "green") <= 2.5 by slack
"""


@pytest.fixture
def decode(tmp_path):
    output(SOURCE, "-o", tmp_path / "out.qasm", "--layout", tmp_path / "layout.json")

    def run(counts, *flags, file="out.qasm"):
        return dqirc("decode", tmp_path / file, "-", *flags, stdin=json.dumps(counts))

    return run


def samples(done):
    keys = ("count", "valid", "feasible", "objective")
    found = json.loads(done.out)["samples"]
    return [(*sample["assignment"].values(), *(sample[key] for key in keys)) for sample in found]


def test_samples_are_judged_merged_over_slack_and_ranked(decode):
    counts = {"0001001": 9, "0011010": 2, "11 11 010": 3, "0x4": 7, "0010011": 1}
    assert samples(decode(counts, "--json")) == [
        (5, "[blue]", 5, True, True, 5),
        (2, "green", 9, True, True, 3),
        (7, "=red", 7, True, False, 7),
        (None, None, 1, False, False, None),
    ]
    assert "size = 5; tint = [blue]" in decode(counts).out


def test_brakets_order_is_the_reverse(decode):
    braket = decode({"measurementCounts": {"0101100": 2}}, "--json", "--bit-order=braket")
    assert samples(braket) == samples(decode({"0011010": 2}, "--json"))


def test_repair_takes_the_nearest_codewords(decode):
    done = decode({"0010110": 1}, "--json", "--repair")
    assert samples(done) == [(5, "=red", 1, True, True, 5)]
    assert json.loads(done.out)["samples"][0]["repaired"]


def test_a_layout_alone_gives_assignments(decode):
    assert samples(decode({"0001001": 9}, "--json", file="layout.json")) == [
        (2, "green", 9, True, None, None)
    ]


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ({"01": 1}, "7 bits"),
        ({"0001001": -1}, "from 0"),
        ({"0001001": "x"}, "from 0"),
        ([1, 2], "not counts"),
    ],
)
def test_bad_counts(decode, counts, words):
    done = decode(counts)
    assert done.code == 1
    assert words in done.err
