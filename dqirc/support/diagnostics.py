"""Errors and warnings, with their place in the user's file."""

from __future__ import annotations

import re
import warnings
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

EXCERPT_WIDTH = 100


def printable(text: str) -> str:
    """Return `text` with everything that a terminal could act on spelled as an escape."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def closest(name: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    by_folded = {other.casefold(): other for other in known}
    close = get_close_matches(name.casefold()[:100], list(by_folded), n=1)
    return by_folded[close[0]] if close else None


def did_you_mean(name: str, known: Iterable[str], otherwise: str = "") -> str:
    close = closest(name, known)
    return otherwise if close is None else f"did you mean `{close}`?"


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def at(self, offset: int) -> Location:
        return Location(self, offset)

    def at_line(self, line: int, column: int = 1) -> Location:
        start = self.line_starts[min(line, len(self.line_starts)) - 1]
        return Location(self, start + column - 1)


@dataclass(frozen=True, slots=True)
class Location:
    source: Source
    offset: int

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.offset)

    @property
    def column(self) -> int:
        return self.offset - self.source.line_starts[self.line - 1] + 1

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """Return the line, cut to a window around this place, above a caret."""
        line_start = self.source.line_starts[self.line - 1]
        fits = self.offset - line_start < EXCERPT_WIDTH
        start = line_start if fits else self.offset - EXCERPT_WIDTH // 2
        shown = self.source.text[start : start + EXCERPT_WIDTH + 20].split("\n")[0]
        shown = shown.replace("\t", " ")
        before = printable(shown[: self.offset - start])
        return f"  {printable(shown)}\n  {' ' * len(before)}^"


@dataclass(frozen=True)
class Diagnostic:
    message: str
    mend: str = ""
    location: Location | None = None
    severity: str = "error"

    def __str__(self) -> str:
        lines = [printable(f"{self.location or 'dqirc'}: {self.severity}: {self.message}")]
        if self.location:
            lines.append(self.location.excerpt())
        if self.mend:
            lines.append(f"  help: {printable(self.mend)}")
        return "\n".join(lines)


class CompileError(Exception):
    """Something is wrong with the input. `str(error)` is the report that the command prints."""

    def __init__(self, message: str, mend: str = "", location: Location | None = None) -> None:
        super().__init__(message)
        self.diagnostics = [Diagnostic(message, mend, location)]

    @staticmethod
    def of(errors: Iterable[CompileError]) -> CompileError:
        """Return one error that reports all of `errors`, each once."""
        found = list(dict.fromkeys(d for error in errors for d in error.diagnostics))
        joined = CompileError(found[0].message)
        joined.diagnostics = found
        return joined

    def place(self, location: Location | None) -> CompileError:
        """Give `location` to what has none yet."""
        self.diagnostics = [replace(d, location=d.location or location) for d in self.diagnostics]
        return self

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class UsageError(CompileError):
    """The call is wrong, whatever the input: an unknown pass, say, or a bad option."""


class CompileWarning(UserWarning):
    """The input compiles, but may not do what its author meant."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic


def diagnostics_of(caught: Iterable[warnings.WarningMessage]) -> list[Diagnostic]:
    """Pick the compiler's own diagnostics out of the recorded warnings."""
    return [w.message.diagnostic for w in caught if isinstance(w.message, CompileWarning)]


def warn(message: str, mend: str = "", location: Location | None = None) -> None:
    warnings.warn(CompileWarning(Diagnostic(message, mend, location, "warning")), stacklevel=2)


@contextmanager
def located(location: Location | None) -> Iterator[None]:
    """Point errors from code that knows nothing of the source at `location`."""
    try:
        yield
    except CompileError as error:
        raise error.place(location) from None
