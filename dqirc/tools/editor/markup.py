"""The guides' Markdown, in the format that a client can show."""

from __future__ import annotations

import re
from collections.abc import Sequence

from lsprotocol.types import MarkupContent, MarkupKind

# The guides mark up nothing but fenced blocks, inline code, and lists, which read well as they are.
_CODE = re.compile(r"^```[\w-]*\n((?s:.*?))\n```$|`([^`\n]*)`", re.MULTILINE)


def marked_up(markdown: str, formats: Sequence[MarkupKind] | None) -> MarkupContent:
    """`formats` are the client's, with its favourite first. One that names none gets plain text."""
    if formats and formats[0] == MarkupKind.Markdown:
        return MarkupContent(MarkupKind.Markdown, markdown)
    return MarkupContent(MarkupKind.PlainText, _CODE.sub(r"\1\2", markdown))
