"""The paper's tension case at 45°, at full size, through the break in OpenGeoSys.

    python benchmarks/opengeosys.py [FOLDER]

The built-in engine takes the same steps first, for comparison. Both results stay in FOLDER.
"""

import sys
from pathlib import Path

import numpy as np

import pyorch

STEPS = [{"to": 6e-6, "by": 2e-6}, {"to": 7e-6, "by": 5e-7}, {"to": 7.7e-6, "by": 1e-7}]


def main(folder="opengeosys-results"):
    forces = {}
    for engine in ("builtin", "ogs"):
        overrides = {"material.angle": 45, "loading.steps": STEPS, "solver.engine": engine}
        results = pyorch.run(
            "tension", Path(folder, engine), overrides=overrides, overwrite=True, progress=True
        )
        summary, forces[engine] = results.summary, results.history["force"]
        print(
            f"{engine}: {summary['cells']} cells, onset at {summary['onset_load']}, "
            f"peak force {summary['peak_force']:.6g}, last force {forces[engine][-1]:.3g}, "
            f"{summary['iterations']} iterations in {summary['seconds']:.0f} s"
        )
    rising = slice(forces["builtin"].argmax() + 1)
    gap = np.abs(forces["ogs"][rising] / forces["builtin"][rising] - 1).max()
    print(f"Up to the peak, the forces differ by {gap:.1e} at most")


if __name__ == "__main__":
    main(*sys.argv[1:])
