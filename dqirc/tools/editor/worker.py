"""Checking in a process of its own, which can be ended in the middle of a slow program."""

from __future__ import annotations

import asyncio
import os
import pickle
import signal
import sys
import traceback
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import BinaryIO

from dqirc.tools.editor.checking import Finding, Report, check

_HEADER = 8


class Worker:
    def __init__(self) -> None:
        self._process: asyncio.subprocess.Process | None = None

    async def start(self) -> None:
        """Returns once there is a process that is ready for a document."""
        if self._process is None or self._process.returncode is not None:
            pipe = asyncio.subprocess.PIPE
            # -P: the editor's folder is the current one, and must not supply modules.
            self._process = await asyncio.create_subprocess_exec(
                sys.executable, "-P", "-m", "dqirc.tools.editor.worker", stdin=pipe, stdout=pipe
            )
            await self._receive()

    async def reports(self, text: str, folder: Path) -> AsyncIterator[Report]:
        """Raises EOFError if the process dies. To leave early, `stop` it."""
        assert self._process and self._process.stdin
        self._process.stdin.write(pickle.dumps((text, folder)))
        while report := await self._receive():
            yield report

    async def stop(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate()

    async def _receive(self) -> Report | None:
        assert self._process and self._process.stdout
        size = int.from_bytes(await self._process.stdout.readexactly(_HEADER))
        report: Report | None = pickle.loads(await self._process.stdout.readexactly(size))
        return report


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move aside, out of reach of a plugin that prints or a program that reads a device.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    documents: SimpleQueue[tuple[str, Path]] = SimpleQueue()
    Thread(target=_listen, args=(incoming, documents), daemon=True).start()

    def send(report: Report | None) -> None:
        data = pickle.dumps(report)
        outgoing.write(len(data).to_bytes(_HEADER) + data)
        outgoing.flush()

    while True:
        send(None)  # ready
        try:
            for report in check(*documents.get()):
                send(report)
        except Exception as error:
            traceback.print_exc()
            send(Report([Finding(f"dqirc failed on this program: {error!r}")]))


def _listen(incoming: BinaryIO, documents: SimpleQueue[tuple[str, Path]]) -> None:
    """The pipe closes when the server goes, however it goes, and no check may outlive it."""
    try:
        while True:
            documents.put(pickle.load(incoming))
    finally:
        os._exit(0)


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        _serve()
