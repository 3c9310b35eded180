"""Times pyorch and Akantu on an isotropic notched plate, and compares their forces.

    python benchmarks/akantu_plate.py [KEY=VALUE ...]

Run it on an idle machine, after `pip install akantu`. Both solve the same mesh and steps, with AT2,
no split and history irreversibility. With overrides, pyorch also solves the plate from a coarse
mesh, as in `mesh.adapt=true`. The script exits with 1 if the forces disagree.

Two conventions of Akantu 5.0.7 differ from ours, as its source shows. It takes the damage at a
triangle's centre, where we integrate (1 − d)² and d² over the cell, and that changes the force by
the order of (h / ℓ)². And its history keeps the largest energy of any iteration, not of any step.
A time runs from the mesh to the last step; ours includes the results folder and its picture.
"""

import sys
import tempfile
import time
from pathlib import Path

import akantu
import meshio
import numpy as np

import pyorch
from pyorch._case import build_model
from pyorch._case.overrides import parse_assignments

E, NU, GC, LENGTH, RESIDUAL = 210e9, 0.3, 2700.0, 2.5e-5, 1e-8
TOLERANCE = 1e-4
COARSE = {"mesh.notched_plate.h": 5e-5, "mesh.notched_plate.coarse_h": 5e-5}
COARSE |= {"mesh.notched_plate.refine": "all"}
AGREEMENT = 0.02  # of the peak force
CASE = {
    "mesh": {"notched_plate": {"size": 1e-3, "h": LENGTH / 2}},
    "material": {"E": E, "nu": NU, "Gc": GC},
    "model": {
        "split": "none",
        "crack": "AT2",
        "length": LENGTH,
        "irreversibility": "history",
        "residual_stiffness": RESIDUAL,
    },
    "boundary": [
        {"on": "bottom", "ux": 0, "uy": 0, "damage": 0},
        {"on": "top", "ux": 0, "uy": "load", "damage": 0},
    ],
    "loading": {"steps": [{"to": 4e-6, "by": 5e-7}, {"to": 7e-6, "by": 1e-7}]},
    "solver": {"tolerance": TOLERANCE},
}
AKANTU_LAWS = f"""
material phasefield [
    name = plate
    rho = 1
    E = {E}
    nu = {NU}
    eta = {RESIDUAL}
    Plane_Stress = false
    is_hybrid = false
]
phasefield exponential [
    name = plate
    E = {E}
    nu = {NU}
    gc = {GC}
    l0 = {LENGTH}
    isotropic = true
]
"""


def with_pyorch(case, overrides=None):
    """The force at each load, the iterations and the cells."""
    with tempfile.TemporaryDirectory() as folder:
        results = pyorch.run(case, folder, overrides=overrides)
        history = results.history
        return history["force"], history["iterations"].sum(), results.summary["cells"]


def read_into_akantu(mesh):
    with tempfile.TemporaryDirectory() as folder:
        laws, cells = Path(folder, "laws.dat"), Path(folder, "plate.msh")
        laws.write_text(AKANTU_LAWS)
        tags = [np.ones(mesh.cell_count, dtype=int)]
        meshio.Mesh(
            np.pad(mesh.points, ((0, 0), (0, 1))),
            [("triangle", mesh.blocks[0].nodes)],
            cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        ).write(cells, "gmsh22", binary=False)
        akantu.parseInput(str(laws))
        theirs = akantu.Mesh(2)
        theirs.read(str(cells))
    return theirs


def with_akantu(mesh, loads):
    theirs = read_into_akantu(mesh)
    coupler = akantu.CouplerSolidPhaseField(theirs)
    solid, phase = coupler.getSolidMechanicsModel(), coupler.getPhaseFieldModel()
    # Both problems are linear, so one solve of each is the least that Akantu can do.
    for model, field in ((solid, "displacement"), (phase, "damage")):
        model.initFull(_analysis_method=akantu._static)
        model.getNewSolver(
            "once", akantu.TimeStepSolverType.static, akantu.NonLinearSolverType.linear
        )
        model.setIntegrationScheme("once", field, akantu.IntegrationSchemeType.pseudo_time)
    top, grips = mesh.node_groups["top"], np.r_[mesh.node_groups["top"], mesh.node_groups["bottom"]]
    solid.getBlockedDOFs()[grips] = phase.getBlockedDOFs()[grips] = True
    forces, iterations, damage = [], 0, phase.getDamage()
    for load in loads:
        solid.getDisplacement()[top, 1] = load
        change = np.inf
        while change > TOLERANCE:
            before = damage.copy()
            coupler.solve("once", "once")
            iterations, change = iterations + 1, np.abs(damage - before).max()
        forces.append(-solid.getInternalForce()[top, 1].sum())
    return np.array(forces), iterations, mesh.cell_count


def timed(solve, *arguments):
    start = time.perf_counter()
    return *solve(*arguments), time.perf_counter() - start


def compare(overrides):
    model = build_model(pyorch.load_case(CASE))
    with_pyorch("tension-coarse")  # so that no import is timed
    runs = {
        "pyorch": timed(with_pyorch, CASE | {"mesh": model.mesh}),
        "Akantu": timed(with_akantu, model.mesh, model.loads),
    }
    if overrides:
        runs["pyorch, from a coarse mesh"] = timed(with_pyorch, CASE, COARSE | overrides)
    ours, *_, our_seconds = runs["pyorch"]
    print(f"{len(model.loads)} steps")
    print("| | Cells | Time | Against pyorch | Iterations | An iteration | Peak | Force | Break |")
    print("|---|---|---|---|---|---|---|---|---|")
    agreed = True
    for name, (force, iterations, cells, seconds) in runs.items():
        rising = slice(min(force.argmax(), ours.argmax()) + 1)
        gap = np.abs(force - ours)[rising].max() / ours.max()
        peak, delay = force.max() / ours.max() - 1, np.diff(force).argmin() - np.diff(ours).argmin()
        agreed &= max(gap, abs(peak), abs(force[-1] - ours[-1]) / ours.max()) <= AGREEMENT
        print(
            f"| {name} | {cells} | {seconds:.1f} s | {seconds / our_seconds:.2f}× | {iterations} "
            f"| {1e3 * seconds / iterations:.1f} ms | {peak:+.2%} | {gap:.2%} | {delay:+d} |"
        )
    return agreed


if __name__ == "__main__" and not compare(parse_assignments(sys.argv[1:])):
    raise SystemExit(f"the forces differ by over {AGREEMENT:.0%} of the peak")
