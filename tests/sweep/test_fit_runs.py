"""Whole fits, of a bar of one cell to its closed form."""

import json
import re

import numpy as np
import pytest
import tomli_w
from sweep_samples import LENGTH, E, bar

import pyorch

pytest.importorskip("distributed")
SIDE, TOUGHNESS = LENGTH / 2, 40.0


def force(displacement):
    """Of the homogeneous AT2 solution."""
    strain = displacement / SIDE
    return E * strain / (1 + E * strain**2 * LENGTH / TOUGHNESS) ** 2 * SIDE


def test_a_machines_file_gives_the_toughness_and_a_check_does_not_sway_it(cli, tmp_path):
    travel = np.linspace(0, 2e-6, 81)
    rows = [f"{-1e6 * u:.4f};{-force(u) / 1e3:.5f}".replace(".", ",") for u in travel]
    (tmp_path / "lab.csv").write_text("Bar 1\nTravel;Force\nµm;kN\n" + "\n".join(rows))
    (tmp_path / "bar.toml").write_text(tomli_w.dumps(bar()))
    peak = force(travel).max()
    file = {
        "case": "bar.toml",
        "set": {"output.units": "m, N", "model.thickness": 1, "material.Gc": 42},
        "fit": {"material": {"Gc": [10, 100]}},
        "test": [
            {"curve": "lab.csv"},
            {"name": "<b>", "peak": -peak},
            {"peak": 1.2 * peak, "check": True},
        ],
    }
    (tmp_path / "f.toml").write_text(tomli_w.dumps(file))
    done = cli("fit", "f.toml")
    assert done.returncode == 0, done.stderr
    stored = json.loads((tmp_path / "f-results" / "fit.json").read_text())
    assert stored["values"]["material.Gc"] == pytest.approx(TOUGHNESS, rel=0.005)
    assert stored["comparisons"][2]["misfit"] == pytest.approx(1 / 1.2 - 1, abs=0.003)
    assert "is missed by 17%" in done.stderr
    page = (tmp_path / "f-results" / "report.html").read_text()
    assert "material.Gc (N/m)" in page
    assert "<b>" not in page
    assert "in kN, times -1000." in page and "in kN, times -1000." in done.stderr

    def written():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/cases/*/history.csv")}

    before = written()
    again = pyorch.fit(tmp_path / "f.toml", tmp_path / "f-results", report=False)
    assert again.values == stored["values"]
    assert written() == before
    assert again.runs == len(before)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fit": {"material.Gc": [5, 1]}}, "needs its bounds"),
        ({"fit": {"material.Gcc": [1, 5]}}, "Did you mean 'Gc'"),
        ({"test": {"name": "a"}}, "nothing is measured"),
        ({"test": {"peak": 1, "check": True}}, "none to fit"),
        ({"test": {"peak": 1, "set": {"material.gc": 2}}}, "fitted to all tests"),
        ({"test": {"curve": "nowhere.csv"}}, "does not exist"),
        ({"case": None}, "has no case"),
    ],
)
def test_a_mistake_is_named_before_any_folder_is_made(tmp_path, changes, words):
    file = {"case": bar(), "fit": {"material.Gc": [1, 99]}, "test": {"peak": 1}} | changes
    with pytest.raises(pyorch.InputError, match=re.escape(words)):
        pyorch.fit(file, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_first_run_shows_up_wrong_units_and_measures(tmp_path):
    for test, error, words in (
        ({"peak": 18}, pyorch.InputError, "in the case's units"),
        ({"measures": {"peak_fource": 1}}, pyorch.InputError, "Did you mean 'peak_force'"),
        ({"measures": {"onset_load": 1e-6}}, pyorch.RunError, "has no onset_load"),
    ):
        with pytest.raises(error, match=words):
            pyorch.fit({"case": bar(), "fit": {"material.Gc": [1, 99]}, "test": test}, tmp_path)
