"""Runs the fit of docs/shale-tutorial.md from the files on that page, or remakes its curves.

python benchmarks/shale_tutorial.py fit|curves FOLDER
"""

import re
import sys
from pathlib import Path

import numpy as np

import pyorch

PAGE = Path(__file__).parents[1] / "docs/shale-tutorial.md"
TRUTH = {
    "material.tensile_strength": 7.5,
    "material.Gc": 0.045,
    "material.bedding.tensile_strength": 4,
    "material.bedding.Gc": 0.015,
}
FINER = {"mesh.h": 0.7, "mesh.adapt": False}
ONE_THREAD = {"solver.threads": 1}


def curves(folder):
    for angle in (0, 90, 45):
        settings = TRUTH | ONE_THREAD | FINER | {"material.angle": angle}
        results = pyorch.run(folder / "half-disc.toml", folder / str(angle), overrides=settings)
        opening, force = (np.append(0, results.history[key]) for key in ("gauge_cmod", "force"))
        print(f"At {angle} degrees, KIc = {results.summary['specimen']['KIc']:.2f}")
        for micrometres in range(0, int(1e3 * opening.max()), 4):
            print(f"{micrometres};{np.interp(micrometres / 1e3, opening, force) / 1e3:.3f}")


def fit(folder):
    found = pyorch.fit(folder / "shale-fit.toml", folder / "fit", overrides=ONE_THREAD, workers=1)
    for key, true in TRUTH.items():
        value = found.values[key]
        print(f"{key} = {value:.4g} ± {found.uncertainty[key]:.2g}: {value / true - 1:+.1%}")
    print(f"{found.runs} runs", *found.comparisons, *found.warnings, sep="\n")


if __name__ == "__main__":
    task, folder = {"fit": fit, "curves": curves}[sys.argv[1]], Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in re.findall(r'```\w+ title="(.+?)"\n(.*?)```', PAGE.read_text(), re.DOTALL):
        (folder / name).write_text(text)
    task(folder)
