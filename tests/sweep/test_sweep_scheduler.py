"""A sweep on a real Dask scheduler and worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from numpy.testing import assert_allclose
from sweep_samples import bar, case_processes, peak_force, point, wait_for

import pyorch

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """A scheduler that gets its workers one at a time, as from a queue."""

    def __init__(self, stack, folder):
        self._stack, self._folder = stack, folder
        self._pool = stack.enter_context(ThreadPoolExecutor())
        file = folder / "scheduler.json"
        self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = self._stack.enter_context(subprocess.Popen(command, cwd=self._folder))
        self._stack.callback(process.kill)
        return psutil.Process(process.pid)

    def submit(self, toughness):
        sweep = {"case": bar(), "grid": {"material.Gc": toughness}}
        options = {"scheduler": self.address, "report": False}
        self.sweep = self._pool.submit(pyorch.run_sweep, sweep, self._folder / "out", **options)

    def add_worker(self):
        return self._start("worker", self.address, "--nthreads", "1", "--no-nanny")

    def busy_worker(self):
        """A new worker, and the process of the case that it has just started."""
        worker = self.add_worker()

        def cases():
            assert not self.sweep.done(), self.sweep.result()
            return case_processes(worker)

        return worker, wait_for(cases)[0]

    def lose_worker(self):
        for process in self.busy_worker():
            process.kill()

    def table(self):
        return self.sweep.result(timeout=600).table


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path)


def assert_completed(table, toughness):
    assert table["material.Gc"].tolist() == toughness
    assert table["status"].tolist() == ["completed"] * len(toughness), table["message"]
    assert_allclose(table["peak_force"], peak_force(toughness), rtol=1e-4)


def test_four_killed_workers_still_leave_the_full_table(cluster):
    cluster.submit([20, 30, 40])
    for _ in range(4):
        worker, _ = cluster.busy_worker()
        worker.kill()
    cluster.add_worker()
    assert_completed(cluster.table(), [20, 30, 40])


def test_a_queue_may_signal_the_case_before_its_worker(cluster):
    cluster.submit([20])
    worker, case = cluster.busy_worker()
    case.terminate()
    time.sleep(0.4)
    worker.terminate()
    cluster.add_worker()
    assert_completed(cluster.table(), [20])


def test_a_case_that_makes_progress_outlives_any_number_of_workers(cluster, tmp_path, no_picture):
    cluster.submit([50])
    for steps in (1, 2):
        for _ in range(3):
            cluster.lose_worker()
        # What the case would have saved, had its worker lived a little longer.
        (folder,) = (tmp_path / "out" / "cases").iterdir()
        start = {"loading.steps": {"to": 1e-7 * steps, "count": steps}}
        pyorch.run(bar(), folder, overrides=start, resume=True)
    cluster.add_worker()
    assert_completed(cluster.table(), [50])


def test_a_case_that_always_takes_its_worker_down_fails_until_the_next_sweep(cluster):
    cluster.submit([20])
    for _ in range(5):
        cluster.lose_worker()
    cluster.add_worker()
    table = cluster.table()
    assert table["status"].tolist() == ["failed"]
    assert "started 5 times in a row, and each time lost its worker" in table["message"][0]

    cluster.submit([20])
    assert_completed(cluster.table(), [20])


def test_an_address_without_a_scheduler_is_named_and_changes_nothing(tmp_path, monkeypatch):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    pyorch.run_sweep({"point": point()}, tmp_path / "old", report=False)
    before = contents()
    monkeypatch.setattr("pyorch._tasks.sweep.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        for folder in ("old", "new"):
            with pytest.raises(pyorch.InputError, match=f"reach a Dask scheduler at {address}"):
                pyorch.run_sweep({"case": bar()}, tmp_path / folder, scheduler=address)
    assert contents() == before
