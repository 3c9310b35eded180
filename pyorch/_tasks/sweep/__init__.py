"""Sweeps: many variants of a case or a point test, run on Dask into one table."""

from pyorch._tasks.sweep.run import run_sweep

__all__ = ["run_sweep"]
