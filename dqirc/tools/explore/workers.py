"""Calls in other processes, where one that crashes takes only itself down."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import current_process, get_context, resource_tracker
from multiprocessing.connection import Connection, wait
from threading import Lock
from types import ModuleType
from typing import NamedTuple, Protocol, TypeVar

Result = TypeVar("Result")

_HIDING_MAIN = Lock()


class Lost(NamedTuple):
    """In the place of the result of a call that never returned."""

    reason: str


class Workers(Protocol):
    def finish(self, calls: Sequence[Callable[[], Result]]) -> Iterator[tuple[int, Result | Lost]]:
        """Each call's place and result, in the order that they end. Calls must pickle."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    """However the block ends, no process outlives it."""
    if current_process().daemon:
        yield _ThisProcess()
        return
    pool = _Pool(jobs)
    try:
        yield pool
    finally:
        for worker in pool.workers:
            worker.stop()


class _ThisProcess:
    """Makes the calls itself, since a worker of someone else's pool may not start processes."""

    def finish(self, calls: Sequence[Callable[[], Result]]) -> Iterator[tuple[int, Result | Lost]]:
        return enumerate(call() for call in calls)


class _Worker:
    def __init__(self) -> None:
        # Forking is not safe beside the thread of the progress bars.
        context = get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _interrupts_held(), _main_hidden(), theirs:
            self.process.start()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()

    def loss(self) -> Lost:
        self.process.join(1)  # its pipe closes a moment before it has an exit code
        self.stop()
        code = self.process.exitcode or 0
        if code >= 0:
            return Lost(f"the worker ended with exit code {code}")
        return Lost(f"the worker was ended by signal {-code}")


class _Pool:
    """The standard library's pools fail every waiting call, or hang, when one process dies."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self.workers: list[_Worker] = []

    def finish(self, calls: Sequence[Callable[[], Result]]) -> Iterator[tuple[int, Result | Lost]]:
        waiting = list(reversed(range(len(calls))))
        busy: dict[_Worker, int] = {}
        while waiting or busy:
            while len(self.workers) < min(self.jobs, len(busy) + len(waiting)):
                self.workers.append(_Worker())
            for worker in self.workers:
                if waiting and worker not in busy:
                    busy[worker] = waiting.pop()
                    with suppress(OSError):  # reading finds out that it has died
                        worker.pipe.send(calls[busy[worker]])
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                try:
                    result = worker.pipe.recv()
                except (EOFError, OSError):
                    result = worker.loss()
                    self.workers.remove(worker)
                yield busy.pop(worker), result


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep a spawned child from running the user's script again, which no call here needs."""
    with _HIDING_MAIN:
        main = sys.modules["__main__"]
        sys.modules["__main__"] = ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A child inherits the mask, so Ctrl-C reaches the parent alone, which then stops the others.

    To ignore the signal here, and not to hold it, would lose one that came during the block.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # its start clears the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # for systems that have no mask
    with suppress(EOFError, ConnectionError):  # the parent has gone
        while True:
            pipe.send(pipe.recv()())
