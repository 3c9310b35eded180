"""The process that runs one case. It reads its task from the worker, and ends when that does."""

import os
import pickle
import sys
import threading

from pyorch._tasks.sweep.solve import solve


def _follow_worker() -> None:
    """The pipe closes when the worker dies. Another will resume the case, and needs its folder."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    task, directory, threads = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_follow_worker, daemon=True).start()
    solve(task, directory, threads)
