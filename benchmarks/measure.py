"""Runs one case, and prints its whole time and its peak memory.

    python benchmarks/measure.py CASE [KEY=VALUE ...]

The time includes the imports, the meshing, the results folder and its picture.
"""

import resource
import sys
import tempfile
import time

import pyorch


def measure(case, overrides):
    """The run's summary and history, with `wall` in seconds and `memory` in MB."""
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        results = pyorch.run(case, folder, overrides=overrides)
        return results.summary | {
            "history": results.history,
            "unknowns": results.mesh.points.size,
            "wall": time.perf_counter() - start,
            "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        }


if __name__ == "__main__":
    from pyorch._case.overrides import parse_assignments

    run = measure(sys.argv[1], parse_assignments(sys.argv[2:]))
    print(
        f"{run['cells']} cells, {run['unknowns']} unknowns, {run['steps']} steps, "
        f"{run['iterations']} iterations, onset at {run['onset_load']}, "
        f"peak force {run['peak_force']:.6g}: {run['wall']:.1f} s, {run['memory']:.0f} MB"
    )
