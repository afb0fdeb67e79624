"""Progress bars for work that turns out to be long, when there is a terminal to show them on."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock, Timer
from typing import TYPE_CHECKING

from dqirc.support.diagnostics import CompileError, diagnostics_of
from dqirc.support.progress import reporting_to

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_QUIET_SECONDS = 1.0


class _Bars:
    def __init__(self) -> None:
        self.lock = Lock()
        self.running: dict[str, tuple[int, int]] = {}
        self.tasks: dict[str, TaskID] = {}
        self.display: Progress | None = None

    def update(self, label: str, done: int, total: int) -> None:
        with self.lock:
            self.running[label] = done, total
            self._draw(label)

    def _draw(self, label: str) -> None:
        if self.display:
            done, total = self.running[label]
            if label not in self.tasks:
                self.tasks[label] = self.display.add_task(label)
            self.display.update(
                self.tasks[label], completed=done, total=total, visible=done < total
            )

    def show(self) -> None:
        from rich.console import Console
        from rich.progress import Progress

        with self.lock:
            self.display = Progress(console=Console(stderr=True), transient=True)
            for label in self.running:
                self._draw(label)
            self.display.start()


@contextmanager
def progress_bars() -> Iterator[None]:
    """Nothing may be printed to standard output inside. Warnings wait, and come after any error."""
    try:
        with warnings.catch_warnings(record=True) as held, _bars():
            yield
    except CompileError as error:
        error.diagnostics += dict.fromkeys(diagnostics_of(held))
        raise
    for warning in held:
        warnings.warn(warning.message, stacklevel=1)


@contextmanager
def _bars() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    bars = _Bars()
    timer = Timer(_QUIET_SECONDS, bars.show)
    timer.start()
    try:
        with reporting_to(bars.update):
            yield
    finally:
        timer.cancel()
        timer.join()
        if bars.display:
            bars.display.stop()
