"""The strength law beside AT1, on the same mesh and steps. Run it on an idle machine.

python benchmarks/strength_runs.py
"""

import logging
import time

from validation.support import ROOT, solve

# isort: split
from strength_samples import column

import pyorch

STEPS = [{"to": 0.3, "count": 60}]  # past the collapse, with either law
CASES = {
    "Rots's beam": ROOT / "examples" / "concrete-beam.toml",
    **{f"column at {angle}°": column(angle, 0, STEPS, size=(25, 75)) for angle in (0, 45, 60)},
}

if __name__ == "__main__":
    logging.disable(logging.WARNING)  # AT1 passes over the strengths
    for name, case in CASES.items():
        mesh, seconds = pyorch.Simulation(case).mesh, {}
        for crack in ("AT1", "strength"):
            start = time.perf_counter()
            states = solve(case, {"mesh": mesh, "model.crack": crack})[1]
            seconds[crack] = time.perf_counter() - start
            forces = [state.force for state in states]
            print(f"  {crack}: {seconds[crack]:.1f} s, force {max(forces):.4g} to {forces[-1]:.3g}")
        print(f"{name}: {mesh.cell_count} cells, ratio {seconds['strength'] / seconds['AT1']:.2f}")
