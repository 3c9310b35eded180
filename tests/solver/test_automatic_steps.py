"""Automatic steps, stopping and gauges."""

import numpy as np
import pytest
from case_samples import bar, small_plate
from law_support import cell
from solver_support import solve
from strength_samples import column, jaeger

import pyorch

pytestmark = pytest.mark.usefixtures("no_picture")
BRITTLE = {"material.Gc": 1, "mesh.box.size": [1, 1], "model.length": 1}


@pytest.mark.parametrize("end", [0.1, 30])
@pytest.mark.parametrize(("crack", "square"), [("AT1", 3 / 8), ("AT2", 27 / 256)])
def test_a_sharp_or_a_round_peak_is_caught_however_far_the_path_goes(crack, square, end):
    case = bar(
        BRITTLE
        | {"model.crack": crack, "loading": {"steps": {"to": end}, "stop": {"force_below": 0.5}}}
    )
    forces = solve(case).column("force")
    assert forces.max() == pytest.approx(np.sqrt(square * 1000), rel=0.005)
    assert forces[-1] < forces.max() / 2 <= forces[-2]
    assert len(forces) < 60


def test_a_confined_column_peaks_at_jaegers_strength():
    record = solve(column(45, 10, [{"to": 0.2}], size=(8, 24)))
    assert record.column("force").max() / 8 == pytest.approx(jaeger(45, 10)[0], rel=0.005)
    assert record.rows[-1].load == 0.2


def test_a_plate_has_the_onset_of_ten_times_as_many_steps():
    fine, chosen = (
        solve(small_plate({"loading.steps": [{"to": 1.6e-5} | by]})) for by in ({"count": 800}, {})
    )
    assert chosen.rows[chosen.onset - 1].load == pytest.approx(
        fine.rows[fine.onset - 1].load, rel=0.005
    )
    assert len(chosen.rows) < 80


def test_a_hold_follows_the_relaxation(laws):
    record = solve(
        cell(laws, "Maxwell", [{"to": 0.01, "duration": 1e-4, "count": 1}, {"duration": 3}])
    )
    assert record.column("force") == pytest.approx(10 * np.exp(-record.column("time")), abs=0.3)


def test_unloading_is_no_reason_to_stop_and_given_steps_may_follow():
    steps = [{"to": 0.01}, {"to": -0.01, "count": 4}, {"to": 0.02}]
    record = solve(bar({"loading": {"steps": steps, "stop": {"force_below": 0.9}}}))
    assert {0.01, 0.005, 0, -0.005, -0.01} <= set(record.column("load"))
    assert record.rows[-1].force == pytest.approx(10)


def test_a_stopped_run_stays_stopped_and_goes_on_without_its_stop(tmp_path):
    path = {
        "loading.steps": [{"to": 3e-5}],
        "gauge": {"name": "v", "at": [0, 5e-4], "quantity": "uy"},
    }
    stopping = small_plate(path | {"loading.stop.force_below": 0.5})
    first = pyorch.run(stopping, tmp_path)
    assert (first.summary["peak"], first.summary["planned_steps"]) == ("resolved", None)
    assert first.saved_steps[-1] == first.summary["steps"]
    assert pyorch.run(stopping, tmp_path, resume=True).summary["steps"] == first.summary["steps"]
    with pytest.raises(pyorch.InputError, match="must start with"):
        pyorch.run(
            small_plate(path | {"loading.steps": [1e-6, {"to": 3e-5}]}), tmp_path, resume=True
        )

    resumed, whole = pyorch.run(small_plate(path), tmp_path, resume=True), solve(small_plate(path))
    assert resumed.history["load"] == pytest.approx(whole.column("load"), rel=1e-2)
    assert resumed.history["gauge_v"] == pytest.approx(resumed.history["load"])
    assert "None" not in pyorch.write_report(tmp_path).read_text().split('class="lead"')[1][:80]


@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "hexahedron"])
def test_gauges_read_a_linear_stress_between_the_nodes(kind):
    """A bar that hangs under its weight has σ = 2 − x, and u = (2x − x²/2) / E."""
    solid = kind in ("tetra", "hexahedron")
    place = [0.33, 0.4][: 1 + solid]
    gauges = [
        {"name": "span", "between": [[1.71, *place], [0.13, *place]]},
        *(
            {"name": q, "at": [0.77, *place], "quantity": q}
            for q in ("ux", "stress_xx", "strain_xx")
        ),
        {"name": "edge", "at": [0.03, *place], "quantity": "Stress_XX"},
    ]
    case = bar(
        {
            "mesh.box": {
                "size": [2, 1, 1][: 2 + solid],
                "cells": [40, 4, 2][: 2 + solid],
                "kind": kind,
            },
            "material.body_force": ["load", 0, 0][: 2 + solid],
            "boundary": [
                {"on": "left", "ux": 0, "uy": 0} | {"uz": 0}
                if solid
                else {"on": "left", "ux": 0, "uy": 0}
            ],
            "gauge": gauges,
            "loading.steps": [1],
        }
    )
    moved = {x: (2 * x - x**2 / 2) / 1000 for x in (0.13, 0.77, 1.71)}
    expected = [moved[1.71] - moved[0.13], moved[0.77], 1.23, 1.23e-3, 1.97]
    assert list(solve(case).rows[0].gauges.values()) == pytest.approx(expected, rel=5e-3)


def test_a_shear_gauge_gives_the_tensor_component():
    boundary = [
        {"on": "bottom", "ux": 0},
        {"on": "top", "ux": "load"},
        {"on": {"y": [0, 1]}, "uy": 0},
    ]
    gauges = [{"name": q, "at": [1.1, 0.3], "quantity": q} for q in ("strain_xy", "stress_xy")]
    readings = solve(bar({"boundary": boundary, "gauge": gauges})).rows[-1].gauges
    assert readings == pytest.approx({"gauge_strain_xy": 0.005, "gauge_stress_xy": 5})


@pytest.mark.parametrize(
    ("gauge", "message"),
    [
        ({"at": [1, 0], "quantity": "ux"}, "outside the body"),
        ({"at": [-3e-4, 0], "quantity": "uy"}, "lies on a slit"),
        ({"at": [0, 1e-4], "quantity": "uz"}, "Unknown quantity"),
        ({"at": [0, 1e-4]}, "at, with a quantity"),
        ({"between": [[0, 1e-4], [0, 1e-4]]}, "the same"),
        ({"between": [[0, 1e-4], [0, 0, 0]]}, "2 numbers a point"),
    ],
)
def test_a_gauge_that_can_read_nothing_is_refused(gauge, message):
    with pytest.raises(pyorch.InputError, match=f"gauge.*{message}"):
        pyorch.Simulation(small_plate({"gauge": {"name": "g"} | gauge}))
