"""pyorch 0.2.0 wrote format-2-strength/, -contact/ and -fluid/. Never rewrite them.

Each has stopped in a state that its load does not determine, so only its checkpoint leads on.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from pyorch import open_results, run, write_report

pytestmark = pytest.mark.usefixtures("no_picture")

E = 20e3
SLIP_STRENGTH = 2 * 6 / (1 - np.tan(np.radians(25)))  # Jaeger's, at 45°


@pytest.fixture
def stored(tmp_path):
    def copy(kind):
        folder = Path(__file__).with_name(f"format-2-{kind}")
        return open_results(shutil.copytree(folder, tmp_path / kind))

    return copy


def resume(results, *loads):
    """The new rows. The stored ones must stay as they are."""
    steps = [*results.history["load"].tolist(), *loads]
    resumed = run(results.directory, overrides={"loading.steps": steps}, resume=True)
    assert resumed.summary["status"] == "completed"
    for name, column in results.history.items():
        assert resumed.history[name][: len(column)].tolist() == column.tolist()
    return {name: column[-len(loads) :] for name, column in resumed.history.items()}


@pytest.mark.parametrize(
    ("kind", "name", "saved"),
    [
        ("strength", "slipping block", [2, 3, 4, 5]),
        ("contact", "dragged block", [1, 2, 3]),
        ("fluid", "injected crack", [2, 4]),
    ],
)
def test_each_opens_and_reports(stored, kind, name, saved):
    results = stored(kind)
    assert (results.summary["format_version"], results.saved_steps) == (2, saved)
    assert results.case.name == name
    for step in saved:
        assert results.fields(step).load == results.history["load"][step - 1]
    assert name in write_report(results.directory).read_text(encoding="utf-8")


def test_the_block_has_slipped_on_its_bedding(stored):
    results = stored("strength")
    intact, slipped = results.fields(2), results.fields(4)
    assert intact.stress[:, 1] == pytest.approx(-E * intact.load / 2, rel=1e-4)
    assert set(intact.mechanism) == {0}
    assert set(slipped.mechanism) == {4}
    assert slipped.opening.min() > 0
    left = SLIP_STRENGTH * (1 - slipped.damage.mean()) ** 2
    assert slipped.stress[:, 1] == pytest.approx(-left, rel=2e-3)
    assert results.history["gauge_width"][3] == pytest.approx(slipped.strain[:, 0].mean(), rel=1e-3)


def test_the_block_resumes_with_its_slip(stored):
    results = stored("strength")
    rows = resume(results, 0.01995, 0.03)
    assert rows["force"][0] == pytest.approx(results.history["force"][3] - E * 5e-5 / 2, rel=2e-3)
    assert rows["surface_energy"][0] == pytest.approx(results.history["surface_energy"][4], 1e-4)
    assert rows["max_damage"][1] > rows["max_damage"][0]
    left = SLIP_STRENGTH * (1 - rows["max_damage"][1]) ** 2
    assert rows["force"][1] == pytest.approx(left, rel=5e-3)


def test_the_platen_has_crossed_its_gap(stored):
    results = stored("contact")
    pressed = 4 * E * np.maximum(results.history["load"] - 0.001, 0) / 2
    assert results.history["reaction_floor_y"] == pytest.approx(pressed, rel=0.01)
    assert results.fields().stress[:, 1].mean() == pytest.approx(-pressed[-1] / 4, rel=0.01)


def test_the_platen_resumes_where_it_has_stuck(stored):
    """It had moved sideways by 0.004 before it touched, and has dragged the block by 0.0002."""
    results = stored("contact")
    rows = resume(results, 0.004)
    dragged = results.history["reaction_platen_x"][-1]
    assert rows["reaction_platen_x"] == pytest.approx(dragged, rel=2e-3)
    assert rows["force"] == pytest.approx(4 * E * 0.003 / 2, rel=0.01)


def test_the_crack_holds_its_fluid(stored):
    results = stored("fluid")
    history, fields = results.history, results.fields()
    assert history["fluid_volume"] == pytest.approx(history["load"], rel=1e-3)
    assert history["elastic_energy"] == pytest.approx(history["force"] * history["load"] / 2, 1e-3)
    assert fields.fluid_pressure.max() == pytest.approx(history["fluid_pressure"][-1])
    assert fields.opening.max() > 0


def test_the_injection_resumes_along_the_line_on_which_it_was_drawn_off(stored):
    results = stored("fluid")
    rows = resume(results, 0.015, 0.03)
    stiffness = results.history["fluid_pressure"][2] / 0.02
    assert rows["fluid_pressure"][0] == pytest.approx(0.015 * stiffness, rel=1e-3)
    assert rows["fluid_volume"] == pytest.approx([0.015, 0.03], rel=1e-3)
    assert rows["surface_energy"][1] > results.history["surface_energy"][-1]
