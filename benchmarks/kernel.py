"""Nanoseconds a point through the generic interface, with the tangent, on one thread.

Run `python benchmarks/kernel.py`. The strains are random, so that the processor cannot learn the
branches, and the damage differs from point to point. EasyFEA's He split is timed on the same
strains, and its answer is compared with ours.
"""

import argparse
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from threadpoolctl import threadpool_limits

from pyorch import Stiffness
from pyorch._materials.behaviour import (
    behaviour_name,
    library_path,
    load_behaviour,
    material_points,
)
from pyorch._materials.elasticity import axes_from_dip

PAPER = Stiffness.orthotropic(210e9, 70e9, 210e9, 0.52, 0.17, 0.3, 46.63e9, 46.63e9, 80.77e9)
DIPPING = PAPER.rotated(axes_from_dip(30, 50))
HYPOTHESES = ["Tridimensional", "PlaneStrain", "Axisymmetrical", "PlaneStress"]
COLUMNS = {
    "Orthotropic": (PAPER, False),
    "Orthotropic, varying": (PAPER, True),
    "Anisotropic": (DIPPING, False),
    "Anisotropic, varying": (DIPPING, True),
}


def nanoseconds(call, options):
    """The best of several calls, for each point."""
    times = []
    for _ in range(options.repeats):
        start = time.perf_counter_ns()
        call()
        times.append(time.perf_counter_ns() - start)
    return min(times) / options.points


def loaded_points(options, split, hypothesis, stiffness, varying=False):
    random = np.random.default_rng(0)
    anisotropic, properties = stiffness.behaviour_properties()
    name = behaviour_name(split, anisotropic)
    points = material_points(
        load_behaviour(options.library, name, hypothesis, "embedded"), options.points
    )
    if varying:  # a new stiffness at every point, and so a new square root
        properties = {
            name: value * random.uniform(0.99, 1.01, options.points)
            for name, value in properties.items()
        }
    damage = random.random(options.points)
    points.set_properties(properties | {"Damage": damage, "ResidualStiffness": 1e-8})
    points.strain[:] = 1e-3 * random.normal(size=points.strain.shape)
    if hypothesis == "PlaneStrain":
        points.strain[:, 2] = 0
    return points


def print_table(options):
    print("| hypothesis | split |", " | ".join(COLUMNS), "|")
    print("|---|---|" + "--:|" * len(COLUMNS))
    for hypothesis in HYPOTHESES:
        for split in ("none", "vol-dev", "no-tension"):
            batches = (loaded_points(options, split, hypothesis, *c) for c in COLUMNS.values())
            cells = (f"{nanoseconds(points.integrate, options):.0f}" for points in batches)
            print(f"| {hypothesis} | {split} |", " | ".join(cells), "|", flush=True)


def compare_with_easyfea(options):
    from EasyFEA import FEM, Models

    points = loaded_points(options, "no-tension", "Tridimensional", PAPER)
    ours = nanoseconds(points.integrate, options)

    order = [0, 1, 2, 5, 4, 3]  # its Kelvin vectors run xx yy zz yz xz xy
    material = Models.Elastic.Anisotropic(3, PAPER.voigt, useVoigtNotation=True)
    model = Models.PhaseField(material, "He", "AT2", Gc=1, l0=1)
    strain = FEM.FeArray.asfearray(points.strain[:, None, order])
    kinematics = SimpleNamespace(Compute_Epsilon=lambda: strain)
    # Each of its calls repeats the split. Its damage, which would come on top, is left out.
    tangent, stress, energy = (
        nanoseconds(partial(call, kinematics), options)
        for call in (model._Split_C, model._Split_Sigma, model.Compute_psi)
    )
    print(f"\n3D no-tension, with tangent, stress and energy: {ours:.0f} ns")
    for outputs, theirs in (("the tangent", tangent), ("all three", tangent + stress + energy)):
        print(f"EasyFEA, for {outputs}: {theirs:.0f} ns, {theirs / ours:.0f}x")

    driving = np.asarray(model.Compute_psi(kinematics)[0]).ravel()
    error = np.abs(driving - points.state_variable("CrackDrivingEnergy")).max() / driving.max()
    print(f"The crack-driving energies differ by {error:.0e} of the largest.")
    if not error < 1e-9:
        raise SystemExit("The answers differ, so the times cannot be compared.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=50_000)
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--library", type=Path, default=library_path())
    parser.add_argument("--no-easyfea", action="store_true")
    options = parser.parse_args()
    # The limit holds for libraries that are loaded when it is set.
    loaded_points(options, "none", "PlaneStrain", PAPER)
    with threadpool_limits(1):
        print_table(options)
        if not options.no_easyfea:
            compare_with_easyfea(options)


if __name__ == "__main__":
    main()
