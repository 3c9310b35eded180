"""What a report says of the test itself, and of a sweep's trend."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from cohesive_samples import bar, column
from numpy.testing import assert_allclose

import pyorch
from pyorch._case.build.contact import ContactTable
from pyorch._mesh import box
from pyorch._report.drawing.canvas import Canvas
from pyorch._report.drawing.setup import find_setup
from pyorch._report.drawing.tools import tool_outline
from pyorch._report.sweep.grid import arrange
from pyorch._report.sweep.measures import measures_figure
from pyorch._results.curves import Curves
from pyorch._results.notices import gather
from pyorch._results.sweep import Member, SweepResults

pytestmark = pytest.mark.usefixtures("no_picture")


def setup_of(data):
    case = pyorch.load_case(data)
    mesh = case.mesh.build()
    return find_setup(case, mesh, Canvas(mesh, 200))


def words(path):
    return " ".join(ElementTree.parse(path).getroot().itertext())


def test_bedding_supports_and_loads_are_drawn_where_and_as_they_act():
    setup = setup_of(column(30))
    along = np.diff(setup.bedding, axis=1)[:, 0]
    assert len(along) > 50
    assert_allclose(along[:, 1] / along[:, 0], np.tan(np.radians(30)))
    assert all(shape[0, 1] == 0 for shape in setup.shapes["held"])
    # Each arrow's tip is on the body, and its tail outside, as they push.
    assert all(shape[0, 1] == 75 < shape[3, 1] for shape in setup.shapes["moved"])
    assert all(abs(shape[3, 0] - 12.5) > 12.5 for shape in setup.shapes["force"])


def test_an_isotropic_bar_has_no_bedding_and_its_arrows_pull():
    setup = setup_of(bar())
    assert len(setup.bedding) == 0
    assert all(shape[0, 0] > 60 == pytest.approx(shape[3, 0]) for shape in setup.shapes["moved"])


def test_tools_lie_outside_the_body():
    canvas, top = Canvas(box([10, 10], [1, 1]), 20), np.array([[0.0, 10], [10, 10]])

    def outline(**shape):
        return tool_outline(ContactTable(on="top", **shape), top, 1, canvas)

    plane, _ = outline(plane={"point": [3, 10], "normal": [0, -2]})
    assert_allclose([plane.min(axis=0), plane.max(axis=0)], [[-0.5, 10], [10.5, 11]])
    roller, back = outline(cylinder={"centre": [0, 12], "radius": 2})
    assert_allclose(np.linalg.norm(roller - [0, 12], axis=1), 2)
    assert_allclose(back, [0, 14])
    jaw, _ = outline(cylinder={"centre": [4, 2], "radius": 10, "hollow": True})
    assert set(np.linalg.norm(jaw - [4, 2], axis=1).round(9)) == {10, 11}


def test_a_report_has_units_a_measured_curve_and_the_specimens_figure(tmp_path, cli):
    case = bar(steps=[0.001, 0.002]) | {"gauge": {"name": "span", "between": [[0, 0], [9, 0]]}}
    results = pyorch.run(case, tmp_path / "run", overrides={"model.thickness": 2})
    assert [each[0] for each in Curves(results).points("load", "force")] == [0, 0]
    summary = results.summary | {"specimen": {"shear_strength": 3.125}}
    (tmp_path / "run" / "summary.json").write_text(json.dumps(summary))
    (tmp_path / "lab.csv").write_text("u;F\nµm;kN\n0;0\n1;0,002\n2;0,005\n")
    on_gauge = '{file="lab.csv", x="span", name="clip"}'
    done = cli("report", "run", "--units", "mm,N", "--measured", "lab.csv", "--measured", on_gauge)
    assert done.returncode == 0, done.stderr
    figures = tmp_path / "run" / "figures"
    assert all(w in words(figures / "load-curve.svg") for w in ("force (N)", "measured: lab"))
    assert all(w in words(figures / "gauges.svg") for w in ("span (mm)", "measured: clip"))
    assert "Shear strength (MPa)</dt><dd>3.125" in (tmp_path / "run" / "report.html").read_text()


def test_a_confined_body_is_not_drawn_from_the_origin(tmp_path):
    small = {"mesh.box.cells": [5, 14], "material.1": None, "loading.steps": [0.001]}
    results = pyorch.run(column(0), tmp_path, overrides=small)
    assert Curves(results).points("load", "force")[0].tolist() == [0.001]


def test_each_measure_is_plotted_against_the_swept_key(tmp_path):
    members = tuple(
        Member(
            {"material.angle": a, "Gc": g}, tmp_path, "completed", {"KIc": a + g, "peak_force": 1}
        )
        for a in (90, 0, 45)
        for g in (1, 2)
    )
    sweep = SweepResults(tmp_path, "s", "case", ("material.angle", "Gc"), members)
    assert sweep.table["KIc"].tolist() == [91, 92, 1, 2, 46, 47]
    first, second = measures_figure(sweep, None, ()).axes
    assert (first.get_xlabel(), first.get_ylabel()) == ("material.angle (°)", "KIc")
    assert first.lines[1].get_xydata().tolist() == [[0, 2], [45, 47], [90, 92]]
    assert second.get_ylabel() == "peak force"


def test_a_long_row_of_panels_wraps():
    assert arrange([{"angle": angle} for angle in range(7)]).within(5).shape == (2, 4)


def test_a_repeated_warning_is_given_once():
    said = [("a", "h = 0.5 is large: refine"), ("b", "h = 1e-3 is large: refine"), ("b", "other")]
    assert gather(said, 2) == [
        "All 2 cases, here with the figures of a: h = 0.5 is large: refine",
        "b: other",
    ]
