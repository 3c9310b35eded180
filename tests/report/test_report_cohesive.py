"""Reports of the strength law, and of runs whose load curve is unusual."""

import csv
import json
from types import SimpleNamespace

import numpy as np
import pytest
import tomli_w
from cohesive_samples import bar
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose

import pyorch
from pyorch._mesh import box
from pyorch._report.drawing.canvas import Canvas
from pyorch._report.drawing.mechanism import MECHANISM_COLOURS
from pyorch._report.drawing.style import INTACT
from pyorch._report.run.cohesive import cohesive_pictures
from pyorch._report.run.curves import curve_abscissa

pytestmark = pytest.mark.usefixtures("no_picture")
RED = np.array([1.0, 0, 0])


@pytest.mark.parametrize("kind", ["triangle", "quad"])
def test_cells_are_drawn_in_their_place_within_a_window(kind):
    mesh = box([4, 2], [4, 2], kind=kind)
    x, y = mesh.cell_means(mesh.points).T
    colours = np.where((x > 3)[:, None], RED, 0.0)
    pixels = Canvas(mesh, 40, np.array([[2, 0], [4, 2]])).cells(colours, y > 1).pixels
    assert (pixels[:20, 20:] == RED).all()
    assert (pixels[:20, :20] == 0).all()
    assert (pixels[20:] == to_rgb(INTACT)).all()


@pytest.mark.parametrize("kind", ["quad", "hexahedron"])
def test_a_runs_report_shows_mechanism_and_opening_in_place_of_g_theta(kind, tmp_path):
    results = pyorch.run(bar(kind), tmp_path)
    page = pyorch.write_report(tmp_path).read_text()
    assert "Largest opening" in page
    assert "Energy release rate" not in page
    assert "G-theta" not in page
    for name in ("mechanism", "overview"):
        legend = (tmp_path / "figures" / f"{name}.svg").read_text()
        assert "matrix opens" in legend
        assert "bedding" not in legend
    assert "Opening" in (tmp_path / "figures" / "opening.svg").read_text()
    if kind == "quad":
        row = cohesive_pictures(results, 60, close_up=False).mechanism.pixels[1]
        assert_allclose(row[31], to_rgb(MECHANISM_COLOURS[1]))
        assert_allclose(row[10], to_rgb(INTACT))


def test_a_sweep_has_no_note_for_each_case(tmp_path, cli):
    (tmp_path / "bar.toml").write_text(
        tomli_w.dumps(bar(steps=[{"to": 0.0075, "count": 30}, {"to": 0.02, "count": 5}]))
    )
    (tmp_path / "sweep.toml").write_text(
        'case = "bar.toml"\n[grid]\n"material.1.tensile_strength" = [1.5, 2.0]\n'
    )
    done = cli("sweep", "sweep.toml", "-o", "out")
    assert done.returncode == 0, done.stderr
    with (tmp_path / "out" / "sweep.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert_allclose([float(row["peak_force"]) for row in rows], [6, 8], rtol=1e-3)
    assert 'class="notice"' not in (tmp_path / "out" / "report.html").read_text()
    assert "matrix opens" in (tmp_path / "out" / "figures" / "mechanisms.svg").read_text()


@pytest.mark.parametrize(
    ("load", "time", "force", "expected"),
    [
        ([1, 2, 1], [1, 2, 3], [1, 2, 1], "load"),
        ([1, 1, 1], [1, 2, 3], [3, 2, 1], "time"),
        ([1, 1, 1], [0.01, 2, 3], [3, 2, 1], "step"),
        ([1, 1, 1], [0.01, 2, 3], [3, 3, 3], "load"),
    ],
)
def test_the_abscissa_hides_neither_holds_nor_ramps(load, time, force, expected):
    history = {"load": np.array(load), "time": np.array(time), "force": np.array(force)}
    assert curve_abscissa(SimpleNamespace(history=history, summary={})) == expected


def test_the_sliders_marker_moves_on_during_a_hold(tmp_path):
    steps = [{"to": 0.004, "count": 2, "duration": 2}, {"duration": 5, "count": 5}]
    pyorch.run(bar(steps=steps), tmp_path)
    page = pyorch.write_report(tmp_path).read_text()
    frames = json.loads(page.split('type="application/json">')[1].split("</script>")[0])
    moves = np.diff([float(frame["left"][:-1]) for frame in frames])
    assert moves[0] > 5
    assert_allclose(moves, moves[0], atol=0.021)
    assert "time 7" in frames[-1]["label"]
