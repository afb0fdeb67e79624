"""The VS Code extension."""

import json
import subprocess
import tomllib
from pathlib import Path
from zipfile import ZipFile

import dqirc
from support import ROOT

FOLDER = ROOT / "grammar" / "vscode"
MANIFEST = json.loads((FOLDER / "package.json").read_text())
FILES = [
    MANIFEST["main"],
    *(language["configuration"] for language in MANIFEST["contributes"]["languages"]),
    *(grammar["path"] for grammar in MANIFEST["contributes"]["grammars"]),
]


def test_it_has_the_version_of_the_compiler():
    assert MANIFEST["version"] == dqirc.__version__


def test_the_editor_files_are_installed_with_the_package():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    globs = settings["package-data"]["dqirc_grammar"]
    installed = {path for glob in globs for path in FOLDER.parent.glob(glob)}
    needed = {FOLDER / name for name in [*FILES, "package.json"]}
    assert needed | set((FOLDER.parent / "vim").rglob("*.vim")) <= installed


def test_it_starts_the_server_and_restarts_it_for_a_new_command(extension):
    command = ["node", Path(__file__).parent / "activate.js", FOLDER]
    languages = [{"language": "dqir"}, {"language": "dqir-ir"}]
    assert json.loads(subprocess.check_output(command, timeout=60)) == [
        ["dqirc", "lsp", languages],
        "stop",
        ["venv/bin/dqirc", "lsp", languages],
        "stop",
    ]


def test_it_packages_with_all_that_it_needs(extension):
    subprocess.run(["npm", "run", "--silent", "package"], cwd=extension, check=True, timeout=300)
    with ZipFile(extension / "dqir.vsix") as archive:
        names = {name.removeprefix("extension/") for name in archive.namelist()}
    assert {name.removeprefix("./") for name in FILES} <= names
    assert "node_modules/vscode-languageclient/node.js" in names
    assert not any("vsce" in name for name in names)
