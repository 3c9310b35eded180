"""Compares a notched plate in shear with juliaPF's own validation run, by Olivier Lampron (MIT).

    python benchmarks/juliapf_shear.py [FOLDER]

The folder holds case.toml, its mesh, and juliaPF's RF.txt. The script exits with 1 unless the
forces agree to 0.13% of the peak at all steps but the one at which the crack starts, and pyorch's
force peaks at most one step later.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

import pyorch

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "juliapf-shear"
BOUND = 0.00135  # 0.13%, to its last digit


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=DATA)
    folder = parser.parse_args().folder
    if not (folder / "RF.txt").is_file():
        parser.error(f"juliaPF's data is not in {folder}")

    theirs = -np.loadtxt(folder / "RF.txt")[:, 1]
    with tempfile.TemporaryDirectory() as output:
        results = pyorch.run(folder / "case.toml", output)
    ours = -results.history["reaction_bottom_x"]
    gaps = np.abs(ours - theirs) / theirs.max()
    next_largest, largest = np.sort(gaps)[-2:]
    print(f"{len(ours)} steps in {results.summary['seconds']:.0f} s")
    print(f"peak at step {ours.argmax() + 1}, and in juliaPF at step {theirs.argmax() + 1}")
    print(f"gap over the peak force: {largest:.2%} at step {gaps.argmax() + 1}")
    print(f"at the other steps, at most {next_largest:.3%}")
    others = np.delete(gaps, theirs.argmax() + 1)
    return int(others.max() > BOUND or ours.argmax() - theirs.argmax() not in (0, 1))


if __name__ == "__main__":
    sys.exit(main())
