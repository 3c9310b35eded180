"""Run a folder of .mtest files with pyorch and with an installed MTest, and compare all columns.

    python benchmarks/mtest_files.py FOLDER --library libBehaviour.so [--set @name@=VALUE]

A file agrees if both programs pass its @Test lines and write the same table, or if both stop in the
same step. A column's difference is taken over the largest value of its tensor. MTest balances the
stress only to --stress-floor and the strain to --strain-floor, so less than that counts as zero.
"""

import argparse
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from pyorch import InputError
from pyorch._case.overrides import parse_assignments
from pyorch._point.mtest.columns import format_res
from pyorch._point.mtest.reader import read_mtest
from pyorch._point.run import follow


def run_mtest(file, library, substitutions):
    """Whether it passed, and its table."""
    values = {"@library@": str(library), "@xml_output@": "test.xml"} | substitutions
    options = [f"--{name}={value!r}" for name, value in values.items()]
    if "@OutputFilePrecision" not in file.read_text(errors="replace"):
        options.append("--@OutputFilePrecision=17")
    with tempfile.TemporaryDirectory() as folder:
        for neighbour in file.parent.iterdir():  # MTest looks for data in its working directory.
            if neighbour.suffix not in (".res", ".xml"):
                Path(folder, neighbour.name).symlink_to(neighbour)
        done = subprocess.run(["mtest", *options, file], cwd=folder, capture_output=True)
        lines = [line for res in Path(folder).glob("*.res") for line in res.read_text().split("\n")]
    rows = [line.split() for line in lines if line and not line.startswith("#")]
    return done.returncode == 0, np.array(rows, dtype=float)


def difference(behaviour, ours, theirs, options):
    sizes = [1, behaviour.size, behaviour.size, *behaviour.state_variables.values(), 1, 1]
    floors = [0, options.strain_floor, options.stress_floor, *[options.strain_floor] * len(sizes)]
    groups = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    worst = 0.0
    for columns, floor in zip(groups, floors, strict=False):
        gap = np.abs(ours[:, columns] - theirs[:, columns]).max()
        if not gap <= floor:
            worst = max(worst, np.nan_to_num(gap / np.abs(theirs[:, columns]).max(), nan=np.inf))
    return worst


def compare(file, options):
    """The verdict, and a remark."""
    substitutions = parse_assignments(options.set)
    passed, theirs = run_mtest(file, options.library, substitutions)
    try:
        problem = read_mtest(file, options.library, options.driver, substitutions)
        states, failures = follow(problem, check_tangent=False)
    except InputError as error:
        return "refused", str(error).removeprefix(str(file))[:150]
    ours = np.loadtxt(format_res(problem.behaviour, states).splitlines(), ndmin=2)
    if passed == bool(failures) or ours.shape != theirs.shape:
        outcome = "passes" if passed else "fails"
        return "differs", f"MTest {outcome} with {len(theirs)} rows; here {len(ours)}, {failures}"
    worst = difference(problem.behaviour, ours, theirs, options)
    if worst > options.tolerance:
        return "differs", f"by {worst:.1e}"
    if failures:
        return "both fail", failures[0]
    return "agrees", f"to {worst:.1e}, with {len(problem.checks)} checks"


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("paths", nargs="+", type=Path, help="folders or .mtest files")
    parser.add_argument("--library", required=True, type=lambda path: Path(path).resolve())
    parser.add_argument("--driver")
    parser.add_argument("--set", action="append", default=[], metavar="@name@=VALUE")
    parser.add_argument("--tolerance", type=float, default=1e-9)
    parser.add_argument("--stress-floor", type=float, default=1e-3)
    parser.add_argument("--strain-floor", type=float, default=1e-12)
    options = parser.parse_args()
    verdicts = Counter()
    for path in options.paths:
        for file in sorted(path.glob("*.mtest")) if path.is_dir() else [path]:
            verdict, remark = compare(file.resolve(), options)
            verdicts[verdict] += 1
            print(f"{verdict:9} {file.name}: {remark}", flush=True)
    print(", ".join(f"{verdict}: {count}" for verdict, count in verdicts.most_common()))


if __name__ == "__main__":
    main()
