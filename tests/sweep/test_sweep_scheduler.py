"""A sweep on a real Dask scheduler and two worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from numpy.testing import assert_allclose
from sweep_samples import bar, peak_force, wait_for

import pyorch

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers' processes."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
            stack.callback(process.kill)
            return psutil.Process(process.pid)

        file = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        address = json.loads(file.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=600)
        yield address, workers


def test_a_killed_worker_still_leaves_the_full_table(cluster, tmp_path):
    address, (victim, _) = cluster
    toughness = [20, 30, 40]
    sweep = {"case": bar(), "grid": {"material.Gc": toughness}}

    def running_case():
        assert not future.done(), future.result()
        return [
            child for child in victim.children() if "pyorch._tasks.sweep.child" in child.cmdline()
        ]

    with ThreadPoolExecutor() as pool:
        options = {"scheduler": address, "report": False}
        future = pool.submit(pyorch.run_sweep, sweep, tmp_path / "out", **options)
        wait_for(running_case)
        victim.kill()
        table = future.result().table

    assert table["material.Gc"].tolist() == toughness
    assert table["status"].tolist() == ["completed"] * 3
    assert_allclose(table["peak_force"], peak_force(toughness), rtol=1e-4)


def test_an_address_without_a_scheduler_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("pyorch._tasks.sweep.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(pyorch.InputError, match=f"cannot reach a Dask scheduler at {address}"):
            pyorch.run_sweep({"case": bar()}, tmp_path, scheduler=address)
