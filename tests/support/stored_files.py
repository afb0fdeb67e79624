"""Writing the files that a release must go on opening: `python -m support.stored_files FOLDER`.

Run it in tests/ once for each version of the formats, with a new folder such as fixtures/v2.
"""

import sys
from pathlib import Path

from dqirc.driver.compilation import DEFAULT_PIPELINE
from support import ROOT
from support.command import dqirc, output

FIXTURES = ROOT / "tests" / "fixtures"
# Each file of IR, with the pipeline that leads to it.
STAGES = {
    "parsed.ir": "",
    "dqir.ir": DEFAULT_PIPELINE.partition(",lower-encoding")[0],
    "pauli.ir": DEFAULT_PIPELINE.partition(",schedule-pauli-frame")[0],
    "gate.ir": DEFAULT_PIPELINE,
}


PATH = """var x[4]: 0..1
maximize 2 * x[0] + 3 * x[1] + 2 * x[2] + x[3]
subject to x[i] + x[i + 1] <= 1 for i in range(3)"""
LOAD = """var x[5]: 0..1
maximize sum(v * b for (v, b) in zip([4, 6, 9, 2, 5], x))
subject to sum(w * b for (w, b) in zip([3, 5, 7, 2, 4], x)) <= 10"""
ORDER = "var t[4]: 0..3\nminimize t[1] * t[2] - t[3]\nsubject to alldiff(t)"
RECODED = """var x, y: 0..3 as binary
minimize abs(x - 2 * y)
circuit { prepare feasible; recode x as onehot; evolve cost by 0.3; mix by 0.4; measure }"""
# Between them, these programs hold each kind of record that the first version lacks.
FEATURES = {
    "guarded": (PATH + " by mixer", []),
    "grover": (PATH, ["--mixer=grover"]),
    "soft": (LOAD, ["--penalty=soft", "--gates=zz"]),
    "warm": (LOAD, ["--warm-start=lp"]),
    "presolved": (ORDER + "\nsubject to t[0] == 0\nreport ends = t[0] + t[3]", []),
    "spread": (ORDER, ["--start=cheap"]),
    "aliased": ("var x[2]: 0..2 as aliased\nminimize x[0] * x[1] - x[1]", []),
    "recoded": (RECODED, []),
}


def write_features(folder):
    """Store each program's source, its IR with every decision made, and its circuit."""
    folder.mkdir()
    for name, (source, flags) in FEATURES.items():
        (folder / f"{name}.dqir").write_text(source + "\n")
        flags = flags if "circuit" in source else [*flags, "--angles=ramp"]
        decided = "--emit=ir", f"--pass-pipeline={STAGES['dqir.ir']}"
        (folder / f"{name}.ir").write_text(output(source, *flags, *decided))
        (folder / f"{name}.qasm").write_text(output(source, *flags))
    qudits = "--emit=ir", "--qudit-dimension=4", "--angles=ramp"
    (folder / "spread.qudit.ir").write_text(output(ORDER, "--start=cheap", *qudits))


def write_folder(folder):
    """Store the first version's program at every stage. The IR leaves `gamma` free."""
    folder.mkdir()
    source = (FIXTURES / "v1" / "program.dqir").read_text()
    (folder / "program.dqir").write_text(source)
    calls = {name: ["--emit=ir", f"--pass-pipeline={stage}"] for name, stage in STAGES.items()}
    calls["circuit.qasm"] = ["--bind=gamma=0.4", f"--layout={folder / 'layout.json'}"]
    for name, flags in calls.items():
        # From standard input, the IR's locations name no folder of this machine.
        done = dqirc("-", "--bind=pi=0.2", "-o", folder / name, *flags, stdin=source)
        assert done.code == 0, done.err
    write_features(folder / "features")


if __name__ == "__main__":
    write_folder(Path(sys.argv[1]))
