"""pyorch 0.2.0 wrote format-2-path/. Never rewrite it.

It is a bar of section 1 with Gc = 0.1, stopped within its snap-back. Its times count the steps.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from pyorch import open_results, run

FOLDER = Path(__file__).with_name("format-2-path")


def test_it_resumes_around_its_fracture_energy(tmp_path, no_picture):
    stored = open_results(FOLDER).history
    folder = shutil.copytree(FOLDER, tmp_path / "bar")
    results = run(folder, overrides={"loading.stop.force_below": 1e-9}, resume=True)
    load, force, time = (results.history[name] for name in ("load", "force", "time"))
    assert time[:15].tolist() == stored["time"].tolist()
    assert np.diff(time[14:]) == pytest.approx(np.abs(np.diff(load[14:])))
    assert 0.1 * force[14] < force[15] < force[14]
    assert np.trapezoid(np.append(0, force), np.append(0, load)) == pytest.approx(0.1, rel=0.05)
