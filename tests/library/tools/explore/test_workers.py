import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from multiprocessing import active_children
from multiprocessing.context import SpawnProcess

import pytest

from dqirc.tools.explore import cluster
from dqirc.tools.explore.workers import Lost, local_workers
from support import SAMPLES
from support.command import dqirc

EQUALITY = [SAMPLES / "study" / "equality.dqir", "-D", "d=0,3,4", "-O0", "--csv=-"]


def test_a_death_loses_one_call():
    calls = [
        partial(pow, 2, 3),
        partial(os._exit, 7),
        partial(signal.raise_signal, signal.SIGKILL),
        partial(pow, 2, 5),
    ]
    with local_workers(2) as workers:
        assert dict(workers.finish(calls)) == {
            0: 8,
            1: Lost("the worker ended with exit code 7"),
            2: Lost("the worker was ended by signal 9"),
            3: 32,
        }


def test_an_interrupt_stops_the_workers():
    before = set(active_children())
    with pytest.raises(KeyboardInterrupt), local_workers(2) as workers:
        for _ in workers.finish([partial(time.sleep, 600), partial(pow, 2, 3)]):
            started = set(active_children()) - before
            raise KeyboardInterrupt
    assert [process.exitcode for process in started] == [-signal.SIGKILL] * 2


def test_ctrl_c_while_a_worker_starts_is_not_lost(monkeypatch):
    start = SpawnProcess.start

    def interrupted_start(process):
        signal.raise_signal(signal.SIGINT)
        start(process)

    monkeypatch.setattr(SpawnProcess, "start", interrupted_start)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), local_workers(1) as workers:
            list(workers.finish([partial(pow, 2, 3)]))
    finally:
        signal.signal(signal.SIGINT, before)


def test_ctrl_c_leaves_no_traceback_and_no_file(tmp_path):
    program, table = tmp_path / "p.dqir", tmp_path / "out.csv"
    program.write_text('const data = json("pipe")\nvar x: 0..2\nminimize data[x]\n')
    os.mkfifo(tmp_path / "pipe")
    flags = ["--jobs=2", "--csv", table]
    command = [sys.executable, "-m", "dqirc", "explore", program, *flags]
    process = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background ignores Ctrl-C, and would pass that on.
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.default_int_handler),
    )
    # The pipe opens once a worker is reading it, and keeps that worker waiting.
    with process, open(tmp_path / "pipe", "w"):
        os.killpg(process.pid, signal.SIGINT)
        # The workers share standard error, so it ends only when they all have.
        assert process.stderr.read() == ""
    assert (process.returncode, table.exists()) == (130, False)


@pytest.fixture
def scheduler():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as local:
        yield local.scheduler_address


def test_a_cluster_gives_what_this_machine_does(scheduler):
    remote = dqirc("explore", *EQUALITY, "--scheduler", scheduler)
    assert remote == dqirc("explore", *EQUALITY, "--jobs=1")
    assert "3,onehot,depth,strict,false,6," in remote.out
    with cluster.cluster_workers(scheduler) as workers:
        ended = dict(workers.finish([partial(divmod, 1, 0), partial(divmod, 7, 2)]))
    assert "ZeroDivisionError" in ended[0].reason
    assert ended[1] == (3, 1)


DASK_NODE = """
import asyncio, sys
from distributed import Scheduler, Worker

async def serve(has_dqirc, address=None):
    if has_dqirc == "False":
        sys.modules["dqirc"] = None
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    node = Worker(address, nthreads=1, **local) if address else Scheduler(port=0, **local)
    async with node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(serve(*sys.argv[1:]))
"""


@contextmanager
def dask_node(*scheduler, has_dqirc):
    """Start a worker of this scheduler, or else a scheduler, in a process of its own."""
    command = [sys.executable, "-c", DASK_NODE, str(has_dqirc), *scheduler]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


def test_workers_need_dqirc_and_the_scheduler_does_not():
    pytest.importorskip("distributed")
    with dask_node(has_dqirc=False) as address:
        call = ["explore", EQUALITY[0], "-O0", "--encoding=gray", "--scheduler", address]
        with dask_node(address, has_dqirc=True):
            assert dqirc(*call).code == 0
        with dask_node(address, has_dqirc=False):
            done = dqirc(*call)
    assert (done.code, done.out) == (1, "")
    assert "a worker of the cluster cannot import dqirc" in done.err


@pytest.mark.parametrize("listening", [False, True])
def test_a_scheduler_that_does_not_answer(listening, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        done = dqirc("explore", *EQUALITY, "--scheduler", address)
    assert (done.code, done.out) == (1, "")
    assert done.err.startswith(f"dqirc: error: no Dask scheduler answered at {address}")


def test_dask_is_not_installed(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = dqirc("explore", *EQUALITY, "--scheduler", "unused")
    assert done.code == 2
    assert "pip install distributed" in done.err
