"""Compares the paper's 16 cases on adaptive meshes with those on its fixed meshes.

    pyorch sweep paper -o results/paper
    pyorch sweep paper-adaptive -o results/paper-adaptive
    python benchmarks/adaptive_sweep.py results/paper results/paper-adaptive

It exits with 1 if a peak is more than 2% off, or a crack more than 2ℓ.
"""

import csv
import sys
from pathlib import Path

from whole_runs import crack_distance

import pyorch


def runs(sweep):
    with Path(sweep, "sweep.csv").open() as file:
        for row in csv.DictReader(file):
            case = row["case"].removesuffix("-adaptive"), row["model.split"], row["material.angle"]
            yield case, pyorch.open_results(Path(sweep, row["directory"]))


def crack(results):
    last = results.fields()
    return last.mesh.points[last.damage > 0.9]


def compare(fixed_sweep, adaptive_sweep):
    fixed_runs, agree = dict(runs(fixed_sweep)), True
    print("| Case | Split | Angle | Cells | Peak | Crack |\n|---|---|--:|--:|--:|--:|")
    for case, adaptive in runs(adaptive_sweep):
        fixed = fixed_runs[case]
        peak = adaptive.summary["peak_force"] / fixed.summary["peak_force"] - 1
        distance = crack_distance(crack(adaptive), crack(fixed)) / fixed.case.model.length
        cells = adaptive.summary["cells"]
        print(f"| {' | '.join(case)}° | {cells:,} | {peak:+.1%} | {distance:.1f} ℓ |")
        agree &= abs(peak) <= 0.02 and distance <= 2
    return agree


if __name__ == "__main__":
    if not compare(*sys.argv[1:]):
        raise SystemExit("some cases differ by more than 2% or 2ℓ")
