"""Runs the examples of each page in order, in a folder that has the samples.

A fence with `file=NAME` is saved, `dqir` is compiled, and `sh` and `python` are run. The lines of
an `output` fence must be among those that the example before printed. `bash` fences are not run:
they install dqirc, or measure for minutes.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dqirc.cli.main import COMMANDS
from dqirc.dialects.modules import DEFINITIONS
from support import ROOT, SAMPLES
from support.command import dqirc

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
# Packages of the examples go into the folder, and need no network.
PIP = f'pip() {{ "{sys.executable}" -m pip "$@" -q --no-deps --no-build-isolation -t site; }}\n'


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(folder / "site")}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, (command[-1], done.stderr)
    return done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    shutil.copytree(SAMPLES / "data", tmp_path, dirs_exist_ok=True)
    (tmp_path / "docs" / "figures").mkdir(parents=True)
    printed = ""
    for kind, name, text in FENCE.findall(page.read_text()):
        if name or kind == "dqir":
            file = tmp_path / (name or "example.dqir")
            file.parent.mkdir(exist_ok=True)
            file.write_text(text)
            done = dqirc(file, "-O1") if kind == "dqir" else None
            assert done is None or (done.code, done.err) == (0, ""), text
        elif kind == "output":
            assert [line for line in text.splitlines() if line not in printed.splitlines()] == []
        elif kind == "python":
            printed = run([sys.executable, "-c", text], tmp_path)
        elif kind == "sh":
            shortened = text.replace("..16", "..3")
            printed = run(["bash", "-euo", "pipefail", "-c", PIP + shortened], tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", FENCE.sub("", page.read_text())
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_generated_sections_are_filled(page):
    assert re.findall(r"<!-- begin (\S+) -->\s*<!-- end", page.read_text()) == []


def test_the_readme_lists_every_page_and_shows_the_sample():
    readme = (ROOT / "README.md").read_text()
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []
    assert (SAMPLES / "colouring.dqir").read_text() in readme


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_every_flag_is_in_the_reference(command):
    page = (ROOT / "docs" / "command-line.md").read_text()
    flags = set(re.findall(r"--[a-z][a-z-]+[a-z]\b", dqirc(*command.split(), "--help").out))
    assert {flag for flag in flags if flag not in page} == set()


def test_every_operation_and_pass_is_in_the_reference():
    ir, passes = ((ROOT / "docs" / name).read_text() for name in ("ir.md", "passes.md"))
    assert [name for name in DEFINITIONS if f"`{name}`" not in ir] == []
    names = re.findall(r"^[\w-]+", dqirc("--list-passes").out, re.MULTILINE)
    assert [name for name in names if f"## {name}" not in passes] == []
