"""Printed IR in colour, for a terminal."""

from __future__ import annotations

import os
from typing import TextIO

# Colouring more takes seconds, for text that only scrolls past.
_MOST_CHARACTERS = 500_000


def wants_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def coloured_ir(text: str) -> str:
    if len(text) > _MOST_CHARACTERS:
        return text
    from pygments import highlight
    from pygments.formatters.terminal import TerminalFormatter
    from pygments.lexers import get_lexer_by_name

    return str(highlight(text, get_lexer_by_name("dqir-ir"), TerminalFormatter()))
