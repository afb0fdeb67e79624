"""When documents are checked: after a pause in the typing, one at a time, the newest first."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from contextlib import suppress

from dqirc.tools.editor.checking import Finding, Report
from dqirc.tools.editor.document import Document
from dqirc.tools.editor.worker import Worker

_PAUSE_SECONDS = 0.2
# How long a check may go on once another is waiting. Ending it costs a new process.
_GRACE_SECONDS = 1.0


class CheckQueue:
    """It holds one version of a document at most, so work cannot pile up."""

    def __init__(self, deliver: Callable[[Document, Report], None], time_limit: float) -> None:
        self._deliver, self._time_limit = deliver, time_limit
        self._worker = Worker()
        self._latest: dict[str, Document] = {}
        self._timers: dict[str, asyncio.TimerHandle] = {}
        self._due: list[Document] = []
        self._news = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def submit(self, document: Document) -> None:
        self.withdraw(document.uri)
        self._latest[document.uri] = document
        loop = asyncio.get_running_loop()
        self._timers[document.uri] = loop.call_later(_PAUSE_SECONDS, self._make_due, document)
        self._task = self._task or loop.create_task(self._run())

    def withdraw(self, uri: str) -> None:
        if self._latest.pop(uri, None):
            self._timers.pop(uri).cancel()
            self._due = [document for document in self._due if document.uri != uri]
            self._news.set()

    def _make_due(self, document: Document) -> None:
        self._due.append(document)
        self._news.set()

    def _is_latest(self, document: Document) -> bool:
        return self._latest.get(document.uri) is document

    async def _run(self) -> None:
        try:
            while True:
                await self._news.wait()
                while self._due:
                    await self._check_next()
                self._news.clear()
        finally:
            await self._worker.stop()

    async def _check_next(self) -> None:
        # The process starts first, since the text may change again meanwhile.
        with suppress(EOFError):  # the check meets this too, and reports it
            await self._worker.start()
        if not self._due:
            return
        document = self._due.pop()
        self._news.clear()
        checking = asyncio.create_task(self._check(document))
        news = asyncio.create_task(self._news.wait())
        await asyncio.wait([checking, news], return_when=asyncio.FIRST_COMPLETED)
        news.cancel()
        await asyncio.wait([checking], timeout=_GRACE_SECONDS)
        if checking.cancel():
            await asyncio.wait([checking])
            await self._worker.stop()
            if self._is_latest(document):
                self._due.insert(0, document)

    async def _check(self, document: Document) -> None:
        last = Report([])
        try:
            async with asyncio.timeout(self._time_limit):
                async for last in self._worker.reports(document.positions.typed, document.folder):
                    if self._is_latest(document):
                        self._deliver(document, last)
        except (TimeoutError, EOFError) as error:
            slow = isinstance(error, TimeoutError)
            reason = f"after {self._time_limit:g} s" if slow else "as its process ended"
            note = Finding(f"checking stopped {reason}\nhelp: compile the file to finish", "note")
            if self._is_latest(document):
                self._deliver(document, Report([*last.findings, note]))
            await self._worker.stop()
