"""The three highlighters, each as a function from a text to a class for each of its characters.

Node and Vim are optional, unless DQIRC_REQUIRE_EDITORS is set. DQIRC_EXTENSION names a copy of
grammar/vscode in which `npm install` has been run.
"""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from lark import Lark
from pygments.lexers import get_lexer_by_name

from support import ROOT
from support.tools import require

HERE = Path(__file__).parent
# The start of each engine's own name for a style: the class that these tests know it by.
CLASSES = {
    "keyword": ["Keyword", "Operator.Word", "keyword.control", "keyword.operator.word", "storage"],
    "type": ["Keyword.Type", "Type", "entity.name.type"],
    "constant": ["Name.Constant", "Keyword.Constant", "Constant", "Boolean", "constant", "support"],
    "function": ["Name.Builtin", "Name.Function", "Function", "support.function", "entity.name"],
    "number": ["Literal.Number", "Number", "constant.numeric"],
    "string": ["Literal.String", "String", "string"],
    "comment": ["Comment", "comment"],
}
PREFIXES = {prefix: name for name, prefixes in CLASSES.items() for prefix in prefixes}


def classified(style):
    return PREFIXES.get(max(filter(style.startswith, PREFIXES), key=len, default=""), "plain")


@pytest.fixture
def extension():
    folder = Path(os.environ.get("DQIRC_EXTENSION") or ROOT / "grammar" / "vscode")
    require(shutil.which("node") and (folder / "node_modules").exists(), "Node and `npm install`")
    return folder


@pytest.fixture(params=["vim", "nvim"])
def vim(request, tmp_path):
    """Opens a file in the editor, and gives the value of an expression there."""
    require(shutil.which(request.param), request.param)

    def evaluate(name, text, expression):
        (tmp_path / name).write_text(text)
        script = [
            "set encoding=utf-8",
            f"let &runtimepath = '{ROOT}/grammar/vim,' . $VIMRUNTIME",
            "filetype plugin on",
            "syntax on",
            f"edit {name}",
            f"source {HERE / 'styles.vim'}",
            f"call writefile([json_encode({expression})], 'result.json')",
            "qall!",
        ]
        (tmp_path / "script.vim").write_text("\n".join(script))
        command = [request.param, "-u", "NONE", "-i", "NONE", "-N", "-n", "-es", "-S", "script.vim"]
        subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, check=True, timeout=60)
        return json.loads((tmp_path / "result.json").read_text())

    return evaluate


@pytest.fixture
def in_pygments():
    def highlight(language, text):
        tokens = get_lexer_by_name(language).get_tokens_unprocessed(text)
        return [classified(".".join(kind)) for _, kind, piece in tokens for _ in piece]

    return highlight


@pytest.fixture
def in_textmate(extension):
    def highlight(language, text):
        command = ["node", HERE / "scopes.js", ROOT / "grammar" / "vscode", language]
        environment = os.environ | {"NODE_PATH": str(extension / "node_modules")}
        scopes = subprocess.check_output(command, input=text.encode(), env=environment, timeout=60)
        return list(map(classified, json.loads(scopes)))

    return highlight


@pytest.fixture
def in_vim(vim):
    def highlight(language, text):
        name = "text.dqir" if language == "dqir" else "text.ir"
        return list(map(classified, vim(name, text, "Styles()")))

    return highlight


@pytest.fixture
def keywords():
    """The words that a Lark grammar's terminals spell out."""

    def of(grammar):
        terminals = Lark.open(ROOT / "grammar" / f"{grammar}.lark", parser="lalr").terminals
        patterns = (re.sub(r"\\.|\[[^]]*\]", " ", t.pattern.value) for t in terminals)
        return {word for pattern in patterns for word in re.findall(r"[A-Za-z_]{2,}", pattern)}

    return of
