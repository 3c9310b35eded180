"""The process that runs one case. It reads its task from the worker."""

import pickle
import sys

from pyorch._processes import lasting_imports

if __name__ == "__main__":
    with lasting_imports():
        import pyorch._report
        import pyorch._tasks.run  # noqa: F401 (`solve` would import both, but later)
        from pyorch._tasks.sweep.solve import solve

    solve(*pickle.load(sys.stdin.buffer))
