"""From a library that mfront has built to the paper's cracks, with the real tools.

    python benchmarks/paper_route.py LIBRARY FOLDER

`make paper` runs this. MTest checks the library, MGIS drives a point of it, and OpenGeoSys cracks
the paper's plates at 45° with it. It exits with 1 if a check fails.
"""

import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import pyorch

BEHAVIOURS = Path(__file__).parents[1] / "behaviours"
# Tension has broken the plate by then. The shear crack grows slowly, and is stopped on its way.
LAST_LOADS = {"shear": 1.3e-5, "tension": 8e-6}
PAPERS_ONSETS = {"tension": "7.2", "shear": "not given"}
ENGINES = {"ogs": "OpenGeoSys", "builtin": "built in"}
ONSET_TOLERANCE = 0.02


def check_with_mtest(library, folder):
    folder.mkdir(parents=True, exist_ok=True)
    files = sorted(BEHAVIOURS.glob("*.mtest"))
    for file in files:
        command = ["mtest", "--verbose=quiet", f"--@library@='{library}'", file]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"mtest fails on {file.name}:\n{done.stdout}{done.stderr}")
    print(f"mtest: all {len(files)} files of closed forms pass", flush=True)


def drive_with_mgis(library, folder):
    """With no Poisson effect, a point of AT2 peaks at (9/16) √(E Gc / (3 ℓ))."""
    modulus, toughness, length = 210e9, 2700, 8e-6
    expected = 9 / 16 * np.sqrt(modulus * toughness / (3 * length))
    last_strain = 2 * np.sqrt(toughness / (3 * modulus * length))
    point = {
        "material": {"E": modulus, "nu": 0, "Gc": toughness},
        "model": {"crack": "AT2", "length": length, "library": str(library)},
        "solver": {"driver": "mgis"},
        "path": {"steps": {"to": 1, "count": 40}, "strain": {"xx": [[0, 0], [1, last_strain]]}},
    }
    peak = pyorch.run_point(point, folder).table["stress_xx"].max()
    print(f"mgis.behaviour: a point peaks at {peak:.6g} Pa; the closed form is {expected:.6g}")
    if abs(peak / expected - 1) > 1e-6:
        sys.exit("the point test misses its closed form")


def crack(test, engine, library, folder):
    overrides = {
        "material.angle": 45,
        "loading.steps": [{"to": LAST_LOADS[test]}],
        "solver.engine": engine,
    }
    if engine == "ogs":
        overrides |= {"model.library": str(library), "solver.linear": "cholesky"}
    summary = pyorch.run(f"{test}-adaptive", folder, overrides=overrides, overwrite=True).summary
    print(f"{ENGINES[engine]}: {test} took {summary['seconds']:.0f} s", flush=True)


def draw(runs, path):
    figure = Figure(figsize=(12, 3.9), layout="constrained")
    *plates, curves = figure.subplots(1, 3, width_ratios=[1, 1, 1.25])
    for axes, test, colour in zip(plates, PAPERS_ONSETS, ("C0", "C3"), strict=True):
        ogs, builtin = (runs[test, engine] for engine in ENGINES)
        last = ogs.fields(ogs.saved_steps[-1])
        x, y = 1e3 * last.mesh.points.T
        cells = last.mesh.blocks[0].nodes
        shown = axes.tripcolor(x, y, cells, last.damage, shading="gouraud", cmap="YlOrBr", vmax=1)
        axes.plot([x.min(), 0], [0, 0], "k", linewidth=1)
        title = f"{test.capitalize()} in OpenGeoSys, at {1e6 * LAST_LOADS[test]:g} µm"
        axes.set(title=title, aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
        axes.margins(0)
        for results, style, engine in ((ogs, "-", "ogs"), (builtin, ".", "builtin")):
            load, force = (np.append(0, results.history[key]) for key in ("load", "force"))
            label = f"{test}, {ENGINES[engine]}"
            curves.plot(1e6 * load, force / 1e3, style, color=colour, markersize=4, label=label)
    figure.colorbar(shown, ax=plates[-1], label="Damage", shrink=0.85)
    curves.axvline(float(PAPERS_ONSETS["tension"]), color="0.5", ls=":", label="the paper's onset")
    curves.set(xlabel="Displacement of the top (µm)", ylabel="Force (kN/m)")
    figure.legend(loc="outside lower right", ncols=5, fontsize=8)
    figure.savefig(path, dpi=110)


def compare_onsets(runs):
    """Print them, and return the largest relative difference between the engines."""
    print(f"\n{'Onset, µm':10}{'OpenGeoSys':>12}{'built in':>12}{'difference':>12}{'paper':>12}")
    gaps = []
    for test, paper in PAPERS_ONSETS.items():
        ogs, builtin = (1e6 * runs[test, engine].summary["onset_load"] for engine in ENGINES)
        gaps.append(ogs / builtin - 1)
        print(f"{test:10}{ogs:12.3f}{builtin:12.3f}{gaps[-1]:12.2%}{paper:>12}")
    return np.abs(gaps).max()


def main(library, folder):
    start, library, folder = time.perf_counter(), Path(library).resolve(), Path(folder)
    check_with_mtest(library, folder / "mtest")
    drive_with_mgis(library, folder / "point")
    print("Cracking the plates, which takes a few minutes", flush=True)
    folders = {(t, engine): folder / f"{t}-{engine}" for engine in ENGINES for t in LAST_LOADS}
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(crack, *key, library, each) for key, each in folders.items()]:
            job.result()
    runs = {key: pyorch.open_results(each) for key, each in folders.items()}
    draw(runs, folder / "cracks.png")
    gap = compare_onsets(runs)
    print(f"\nThe picture is {folder / 'cracks.png'}. It took {time.perf_counter() - start:.0f} s.")
    if gap > ONSET_TOLERANCE:
        sys.exit(f"the engines' onsets differ by more than {ONSET_TOLERANCE:.0%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
