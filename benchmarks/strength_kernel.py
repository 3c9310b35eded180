"""Nanoseconds a point of the strength law, with the tangent, on one thread.

Run `python benchmarks/strength_kernel.py`. The strains are random, so that the processor cannot
learn the branches. Each column takes only the points of its kind.
"""

import argparse
from pathlib import Path

import numpy as np
from kernel import nanoseconds

from pyorch import Stiffness
from pyorch._materials.behaviour import library_path, load_behaviour, material_points

SHALE = Stiffness.transversely_isotropic(E1=30e9, E2=12e9, nu12=0.3, nu13=0.2, G12=6e9)
STRENGTHS = {
    "TensileStrength": 8e6,
    "Cohesion": 14e6,
    "FrictionAngle": 35,
    "BeddingTensileStrength": 4e6,
    "BeddingCohesion": 6e6,
    "BeddingFrictionAngle": 25,
    "FractureEnergy": 50,
    "ShearFractureEnergy": 400,
    "BeddingFractureEnergy": 20,
    "BeddingShearFractureEnergy": 100,
    "TangentRegularisation": 0,
    "FrozenSlip": 0,
}
NO_BEDDING = STRENGTHS | {"BeddingTensileStrength": 0, "BeddingCohesion": 0}
NO_MATRIX = STRENGTHS | {"TensileStrength": 0, "Cohesion": 0}
# The properties, the size of the strain, the damage, and whether the points crack.
COLUMNS = {
    "inside": (STRENGTHS, 5e-5, 0, False),
    "bedding only": (NO_MATRIX, 1e-3, 0.5, True),
    "matrix only": (NO_BEDDING, 1e-3, 0.5, True),
    "both, d = 0": (STRENGTHS, 3e-4, 0, True),
    "both, d = 0.5": (STRENGTHS, 1e-3, 0.5, True),
    "both, d = 0.99": (STRENGTHS, 1e-2, 0.99, True),
}


def integrated(options, name, hypothesis, properties, strain, damage):
    points = material_points(
        load_behaviour(options.library, name, hypothesis, "embedded"), len(strain)
    )
    elastic = SHALE.behaviour_properties()[1]
    points.set_properties(elastic | properties | {"Damage": damage, "ResidualStiffness": 1e-8})
    points.strain[:] = strain
    points.integrate()
    return points


def print_row(options, hypothesis):
    shape = (10 * options.points, 6 if hypothesis == "Tridimensional" else 4)
    unit = np.random.default_rng(0).normal(size=shape)
    if hypothesis == "PlaneStrain":
        unit[:, 2] = 0
    batches = [integrated(options, "OrthotropicNoSplit", hypothesis, {}, unit[::10], 0.5)]
    for properties, size, damage, cracks in COLUMNS.values():
        law = (options, "OrthotropicStrength", hypothesis, properties)
        driving = integrated(*law, size * unit, damage).state_variable("CrackDrivingEnergy")
        chosen = unit[(driving > 0) == cracks][: options.points]
        batches.append(integrated(*law, size * chosen, damage))
    cells = (f"{nanoseconds(points.integrate, options):.0f}" for points in batches)
    print(f"| {hypothesis} |", " | ".join(cells), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=5_000)
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--library", type=Path, default=library_path())
    options = parser.parse_args()
    print("| hypothesis | `OrthotropicNoSplit` |", " | ".join(COLUMNS), "|")
    print("|---|--:|" + "--:|" * len(COLUMNS))
    for hypothesis in ("PlaneStrain", "PlaneStress", "Tridimensional"):
        print_row(options, hypothesis)


if __name__ == "__main__":
    main()
