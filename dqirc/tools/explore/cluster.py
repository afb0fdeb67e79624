"""Calls on a Dask cluster."""

from __future__ import annotations

import logging
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from dqirc.support.diagnostics import CompileError, UsageError, warn
from dqirc.tools.explore.workers import Lost, Result, Workers

CONNECT_SECONDS = 4.0


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Leaving the block cancels the calls that have not ended."""
    import asyncio

    try:
        from distributed import Client
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask, which is not installed", "run `pip install distributed`"
        ) from None
    with _without_logs():
        try:
            # A notebook already runs an event loop on this thread.
            with ThreadPoolExecutor(1) as thread:
                greeting = asyncio.wait_for(_greet(address), CONNECT_SECONDS)
                thread.submit(asyncio.run, greeting).result()
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError) as error:
            mend = "write it as tcp://HOST:PORT"
            raise UsageError(f"`{address}` is no scheduler's address: {error}", mend) from None
        except Exception:
            # What a closed port, a silent one or another kind of server raises is not specified.
            raise CompileError(
                f"no Dask scheduler answered at {address} within {CONNECT_SECONDS:g} seconds",
                "check the address, or leave out --scheduler to use this machine",
            ) from None
        try:
            if not client.nthreads():
                warn("the cluster has no workers yet", f"start one: `dask worker {address}`")
            yield _Cluster(client)
        finally:
            client.close()


async def _greet(address: str) -> None:
    """A client's own timeout does not cover a server that accepts and then says nothing."""
    from distributed import Security
    from distributed.comm import connect

    channel = await connect(address, **Security().get_connection_args("client"))
    await channel.close()


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each failure that is reported here in a line."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


class _Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client

    def finish(self, calls: Sequence[Callable[[], Result]]) -> Iterator[tuple[int, Result | Lost]]:
        from distributed import KilledWorker, as_completed

        places = {future: place for place, future in enumerate(self._submit(calls))}
        suspects = []
        for future in as_completed(places, loop=self.client.loop):
            try:
                yield places[future], _result(future)
            except KilledWorker:
                suspects.append(places[future])
        # Dask blames every call that a dying worker held, so each gets a turn by itself.
        for place in suspects:
            try:
                yield place, _result(self._submit([calls[place]])[0])
            except KilledWorker:
                yield place, Lost("the cluster's workers died on this point")

    def _submit(self, calls: Sequence[Callable[[], object]]) -> Any:
        if self.client.status != "running":
            raise CompileError("the Dask scheduler has gone", "start it again")

        # Dask waits for ever on a task that a worker cannot unpickle. So a call travels as bytes,
        # with a local function, which is sent whole and needs no dqirc to load.
        def call_pickled(call: bytes) -> bytes:
            return pickle.dumps(pickle.loads(call)())

        return self.client.map(call_pickled, [pickle.dumps(call) for call in calls], pure=False)


def _result(future: Any) -> Any:
    """Return what the call gave, or `Lost` if it failed. A worker's death is the caller's."""
    from distributed import KilledWorker

    try:
        return pickle.loads(future.result())
    except KilledWorker:
        raise
    except ImportError as error:
        raise CompileError(
            f"a worker of the cluster cannot import dqirc: {error}",
            "install this version of dqirc on every worker",
        ) from None
    except Exception as error:
        return Lost(f"the cluster failed with {type(error).__name__}: {error}")
