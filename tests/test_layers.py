"""Imports point one way."""

import re
from graphlib import TopologicalSorter

from support import ROOT

MATHEMATICS = {
    "algebra",
    "algorithms",
    "circuits",
    "constraints",
    "encodings",
    "frontend",
    "lowering",
    "mixers",
    "model",
    "pauli",
    "simulation",
    "synthesis",
}


def imports():
    found = {}
    for path in (ROOT / "dqirc").rglob("*.py"):
        part = path.relative_to(ROOT / "dqirc").parts[0].removesuffix(".py")
        used = re.findall(r"from dqirc(?:\.| import )(\w+)", path.read_text())
        found.setdefault(part, set()).update(set(used) - {part})
    return found


def test_no_two_parts_import_each_other():
    order = list(TopologicalSorter(imports()).static_order())
    assert (
        order.index("algebra") < order.index("dialects") < order.index("api") < order.index("cli")
    )


def test_the_mathematics_knows_nothing_of_the_ir():
    assert {
        part for part in MATHEMATICS if imports()[part] & {"ir", "dialects", "pipeline"}
    } == set()


def test_the_library_never_imports_the_passes():
    assert [
        path for path in (ROOT / "dqirc").rglob("*.py") if "dqirc_passes" in path.read_text()
    ] == []
