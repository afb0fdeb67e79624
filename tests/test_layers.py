"""The folders of the library are the compiler's stages, and imports point one way."""

import re
import tomllib

from support import ROOT

LIBRARY = ROOT / "dqirc"
# Each may import only from those before it.
STAGES = [
    "support",
    "ir",
    "encodings",
    "problem",
    "synthesis",
    "lowering",
    "dialects",
    "frontend",
    "emit",
    "driver",
    "tools",
    "api",
    "cli",
]
MATHEMATICS = ["encodings", "problem", "synthesis", "lowering", "frontend"]


def imports():
    found = {}
    for path in LIBRARY.rglob("*.py"):
        part = path.relative_to(LIBRARY).parts[0].removesuffix(".py")
        used = re.findall(r"from dqirc(?:\.| import )([a-z]\w*)", path.read_text())
        if not part.startswith("__"):
            found.setdefault(part, set()).update(used)
    return found


def test_each_stage_imports_only_from_those_below_it():
    found = imports()
    assert sorted(found) == sorted(STAGES)
    for place, stage in enumerate(STAGES):
        assert found[stage] - set(STAGES[: place + 1]) == set(), stage


def test_the_mathematics_knows_nothing_of_the_ir():
    found = imports()
    assert [stage for stage in MATHEMATICS if found[stage] & {"ir", "dialects"}] == []


def test_the_library_never_imports_the_passes():
    assert [path for path in LIBRARY.rglob("*.py") if "dqirc_passes" in path.read_text()] == []


def test_every_folder_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {".".join(path.parent.relative_to(ROOT).parts) for path in LIBRARY.rglob("*.py")}
    assert folders == {name for name in listed if name.split(".")[0] == "dqirc"}
