"""No highlighter lacks a word of the language. This needs neither Node nor Vim."""

import json
import re

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename

from dqirc.frontend.builtins import FUNCTIONS
from support import ROOT


def textmate_patterns(language):
    found = []
    text = (ROOT / "grammar" / "vscode" / "syntaxes" / f"{language}.tmLanguage.json").read_text()
    json.loads(text, object_hook=lambda rule: found.append(rule.get("match", "")))
    return found


def vim_patterns(language):
    text = (ROOT / "grammar" / "vim" / "syntax" / f"{language.replace('-', '_')}.vim").read_text()
    return re.findall(r"^(?:syntax match \w+|call s:\w+)(.*)", text, re.MULTILINE)


def pygments_patterns(language):
    rules = [rule for state in get_lexer_by_name(language).tokens.values() for rule in state]
    return [rule[0] for rule in rules if isinstance(rule, tuple) and rule[2:] != ("#pop",)]


def words_in(patterns):
    return set(re.findall(r"\w+", re.sub(r"\\z?.", " ", " ".join(patterns))))


@pytest.mark.parametrize("patterns", [textmate_patterns, vim_patterns, pygments_patterns])
def test_every_keyword_and_built_in_is_highlighted(patterns, keywords):
    assert {"weight", "implies", "const"} < keywords("source") and "loc" in keywords("ir")
    assert (keywords("source") | set(FUNCTIONS)) - words_in(patterns("dqir")) == set()
    assert keywords("ir") - words_in(patterns("dqir-ir")) == set()


def test_pygments_finds_the_lexers_by_file_name():
    assert get_lexer_for_filename("a.dqir").aliases == ["dqir"]
    assert get_lexer_for_filename("a.ir").aliases == ["dqir-ir"]
