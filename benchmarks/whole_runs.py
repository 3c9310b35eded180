"""Times pyorch, its plain alternate minimisation and EasyFEA on one mesh, and compares answers.
It also times pyorch with automatic steps, on a coarse mesh that adapts.

    python benchmarks/whole_runs.py [tension] [shear] [--without-easyfea]

Run it on an idle machine, and install pypardiso first: it is the fastest solver that pip gives
EasyFEA. The script exits with 1 if the accelerated answer is off the plain one.

EasyFEA's `He` split leaves out the out-of-plane part of C^(1/2) ε in 2D. The material here has the
paper's plane-strain stiffness at 45° but no coupling to z, so that both solve the same law. All
use history irreversibility, which is EasyFEA's default. A time runs from the mesh in memory to the
last step; ours includes writing the results folder and its picture.
"""

import argparse
import tempfile
import time

import numpy as np
from scipy.spatial import KDTree

import pyorch
from pyorch._case import build_model
from pyorch._linalg.graph import NodeGraph
from pyorch._physics.damage.problem import DamageProblem

TOLERANCE, TIGHT_TOLERANCE = 1e-4, 1e-5
PLATES = {
    "tension": (1e-5, [{"to": 2e-6, "by": 2e-7}, {"to": 9.2e-6, "by": 5e-8}]),
    "shear": (2e-5, [{"to": 2e-6, "by": 2e-7}, {"to": 1.4e-5, "by": 1e-7}]),
}


def uncoupled_plate(name):
    length, steps = PLATES[name]
    overrides = {"mesh.notched_plate.h": length / 2, "model.length": length, "material.angle": 45}
    overrides |= {"model.irreversibility": "history", "loading.steps": steps}
    paper = pyorch.load_case(name, overrides)
    material, model = paper.material[0], build_model(paper)
    voigt = material.stiffness().rotated(material.material_axes()).voigt.copy()
    voigt[2, [0, 1, 5]] = voigt[[0, 1, 5], 2] = 0
    case = paper.to_dict() | {"material": {"voigt": voigt.tolist(), "Gc": material.Gc}}
    return case | {"mesh": model.mesh}, model


def with_pyorch(case, method, tolerance):
    with tempfile.TemporaryDirectory() as folder:
        settings = {"solver.method": method, "solver.tolerance": tolerance}
        results = pyorch.run(case, folder, overrides=settings)
        history = results.history
        last = results.fields()
        return {
            "load": history["load"],
            "force": history["force"],
            "max_damage": history["max_damage"],
            "iterations": history["iterations"].sum(),
            "crack": last.mesh.points[last.damage > 0.9],
            "surface_energy": history["surface_energy"][-1],
        }


def adaptive_twin(name, case):
    coarse = pyorch.load_case(f"{name}-adaptive").mesh.build()
    steps = [{"to": case["loading"]["steps"][-1]["to"]}]
    return case | {"mesh": {"in_memory": coarse, "adapt": True}, "loading": {"steps": steps}}


def with_easyfea(solve, name, case, model):
    in_plane = np.array(case["material"]["voigt"])[np.ix_([0, 1, 5], [0, 1, 5])]
    toughness, length = case["material"]["Gc"], case["model"]["length"]
    direction = int(name == "tension")
    answer = solve(case["mesh"], in_plane, toughness, length, direction, model.loads, TOLERANCE)
    print(f"EasyFEA's linear solver: {answer['linear solver']}")
    energy = DamageProblem(model, NodeGraph(model.mesh)).surface_energy(answer["damage"])
    crack = model.mesh.points[answer["damage"] > 0.9]
    return answer | {"load": model.loads, "crack": crack, "surface_energy": energy}


def timed(solve, *arguments):
    start = time.perf_counter()
    answer = solve(*arguments)
    return answer | {"seconds": time.perf_counter() - start}


def crack_distance(one, other):
    """The furthest that a broken node of either lies from those of the other."""
    return max(KDTree(one).query(other)[0].max(), KDTree(other).query(one)[0].max())


def gaps(answer, reference, model):
    """In force up to the peak, the onset's load, the crack (in ℓ) and the surface energy."""
    both = answer, reference
    rising = answer["load"] <= min(each["load"][each["force"].argmax()] for each in both)
    expected = np.interp(
        answer["load"][rising], *(np.append(0, reference[key]) for key in ("load", "force"))
    )
    onsets = [each["load"][np.argmax(each["max_damage"] > 0.95)] for each in both]
    return (
        np.abs(answer["force"][rising] / expected - 1).max(),
        onsets[0] / onsets[1] - 1,
        crack_distance(answer["crack"], reference["crack"]) / model.length,
        answer["surface_energy"] / reference["surface_energy"] - 1,
    )


def compare(name, easyfea):
    case, model = uncoupled_plate(name)
    print(f"\n{name}: {model.mesh.cell_count} cells, {len(model.loads)} steps", flush=True)
    with_pyorch("tension-coarse", "accelerated", TOLERANCE)  # so that no import is timed
    answers = {
        "pyorch": timed(with_pyorch, case, "accelerated", TOLERANCE),
        "pyorch, adaptive": timed(with_pyorch, adaptive_twin(name, case), "accelerated", TOLERANCE),
        "plain, tight": timed(with_pyorch, case, "plain", TIGHT_TOLERANCE),
    }
    if easyfea:
        import easyfea_plate

        answers["EasyFEA"] = timed(with_easyfea, easyfea_plate.solve, name, case, model)
    ours, reference = answers["pyorch"], answers["plain, tight"]
    print("| | Time | Against pyorch | Iterations | Force | Onset | Crack | Surface energy |")
    print("|---|---|---|---|---|---|---|---|")
    for solver, answer in answers.items():
        force, onset, crack, energy = gaps(answer, reference, model)
        print(
            f"| {solver} | {answer['seconds']:.1f} s | {answer['seconds'] / ours['seconds']:.1f}× "
            f"| {answer['iterations']} | {force:.3%} | {onset:+.1%} | {crack:.2f} ℓ "
            f"| {energy:+.2%} |",
            flush=True,
        )
    return (
        np.abs(gaps(ours, reference, model))
        <= (0.005, 2 * model.loads[-1] / model.loads[-2] - 2, 1, 0.02)
    ).all()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plates", nargs="*", default=list(PLATES))
    parser.add_argument("--without-easyfea", action="store_true")
    options = parser.parse_args()
    if not all([compare(name, not options.without_easyfea) for name in options.plates]):  # noqa: C419
        raise SystemExit("the accelerated answer is off the plain one")
