"""What tests share: running the command, and checking circuits by means that are not dqirc's."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "samples"
ENCODINGS = ["binary", "gray", "onehot", "domain-wall", "block-unary:3"]


def published(name):
    """A public benchmark file from the folder beside the checkout, if there is one."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not here")
    return path
