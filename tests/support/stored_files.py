"""Writing the files that a release must go on opening: `python -m support.stored_files FOLDER`.

Run it in tests/ once for each version of the formats, with a new folder such as fixtures/v2.
"""

import sys
from pathlib import Path

from dqirc.driver.compilation import DEFAULT_PIPELINE
from support import ROOT
from support.command import dqirc

FIXTURES = ROOT / "tests" / "fixtures"
# Each file of IR, with the pipeline that leads to it.
STAGES = {
    "parsed.ir": "",
    "dqir.ir": DEFAULT_PIPELINE.partition(",lower-encoding")[0],
    "pauli.ir": DEFAULT_PIPELINE.partition(",schedule-pauli-frame")[0],
    "gate.ir": DEFAULT_PIPELINE,
}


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


if __name__ == "__main__":
    write_folder(Path(sys.argv[1]))
