"""Loads that are found: along a snap-back, or for a gauge."""

import numpy as np
import pytest
from solver_support import solve

import pyorch
from pyorch import InputError

E, GC, SECTION = 20e3, 0.1, 2


def bar(crack="AT1", length=120, pull=None, to=0.25, control="path"):
    strength = {"tensile_strength": 9} if crack in ("strength", "cohesive") else {}
    return {
        "mesh": {"box": {"size": [length, SECTION], "cells": [2 * length, 1]}},
        "material": {"E": E, "nu": 0, "Gc": GC, **strength},
        "model": {"crack": crack, "length": 4, "mesh_correction": True},
        "boundary": [
            {"on": "left", "ux": 0, "damage": 0},
            {"on": ["top", "bottom"], "uy": 0},
            {"on": "right", "damage": 0, **(pull or {"ux": "load"})},
        ],
        "gauge": [
            {"name": "end", "at": [length, 1], "quantity": "ux"},
            {"name": "strain", "at": [3, 1], "quantity": "strain_xx"},
        ],
        "loading": {"steps": [{"to": to}], "control": control},
    }


def work(record):
    moved = [0, *(row.gauges["gauge_end"] for row in record.rows)]
    return np.trapezoid(np.append(0, record.column("force")), moved)


@pytest.mark.parametrize("crack", ["AT1", "strength", "cohesive"])
def test_a_long_bar_snaps_back_around_its_fracture_energy(crack):
    record = solve(bar(crack))
    load, force = record.column("load"), record.column("force")
    assert load[force.argmax() :].min() < 0.7 * load[force.argmax()]
    assert load[-1] == 0.25
    assert work(record) == pytest.approx(GC * SECTION, rel=0.05)
    strength = 9 if crack != "AT1" else np.sqrt(3 * E * GC / (8 * 4) / (1 + 3 * 0.5 / 32))
    assert force.max() == pytest.approx(strength * SECTION, rel=0.005)
    assert not any("path was lost" in warning for warning in record.warnings)


def test_a_path_under_forces_goes_past_the_limit_load():
    record = solve(bar(pull={"traction": ["load", 0]}, to=100))
    force = record.column("force")
    assert force[-1] < 0.05 * force.max()
    assert work(record) == pytest.approx(GC * SECTION, rel=0.05)


def test_a_path_ends_with_the_crack_of_the_jump():
    jump = solve("tension-coarse", loading={"steps": [{"to": 1.2e-5}]})
    path = solve("tension-coarse", loading={"steps": [{"to": 1.2e-5}], "control": "path"})
    assert np.diff(path.column("load")).min() < 0
    assert np.diff(path.column("force")).min() > -0.3 * path.column("force").max()
    assert path.column("force").max() == pytest.approx(jump.column("force").max(), rel=0.005)
    broken = [each.last.damage > 0.95 for each in (jump, path)]
    assert (broken[0] != broken[1]).sum() < 0.1 * broken[0].sum()


def test_a_path_passes_through_every_given_load():
    loads = solve(bar(), loading__steps=[0.05, 0.02, {"to": 0.2, "count": 2}]).column("load")
    assert loads[:2].tolist() == [0.05, 0.02]
    assert {0.11, 0.2} <= set(loads)


def test_a_gauge_across_the_crack_follows_a_snap_back():
    case = bar("strength", to=0.02, control="clip")
    case["material"] = [case["material"], case["material"] | {"on": {"x": [59.5, 60]}}]
    case["material"][1]["tensile_strength"] = 8.9
    case["gauge"].append({"name": "clip", "between": [[55, 1], [65, 1]]})
    record = solve(case, loading__steps=[{"to": 0.02, "count": 20}])
    clip = np.array([row.gauges["gauge_clip"] for row in record.rows])
    assert clip == pytest.approx(np.linspace(0.001, 0.02, 20), rel=1e-4)
    assert np.diff(record.column("load")).min() < 0
    stress = record.column("force")[-1] / SECTION
    assert stress == pytest.approx(9 / (1 + 9 * (0.02 - 10 * stress / E) / GC) ** 2, rel=0.03)


def test_a_strain_gauge_finds_a_force():
    case = bar(pull={"traction": [{"load": -1e-3}, 0]}, to=-1e-4, control="Strain")
    assert solve(case).rows[-1].load == pytest.approx(E * 1e-4 / 1e-3, rel=1e-4)


@pytest.mark.parametrize("control", ["path", "end"])
def test_a_found_load_resumes(tmp_path, control):
    case = bar("strength", 120 if control == "path" else 12, to=0.06, control=control)
    whole = pyorch.run(case, tmp_path / "whole")
    pyorch.run(case, tmp_path / "parts", overrides={"loading.stop.force_below": 0.7})
    parts = pyorch.run(case, tmp_path / "parts", resume=True)
    assert parts.summary["peak"] == "resolved"
    for column in ("load", "force"):
        assert parts.history[column] == pytest.approx(whole.history[column], rel=1e-3)
    with pytest.raises(InputError, match=r"loading\.control"):
        pyorch.run(case, tmp_path / "parts", resume=True, overrides={"loading.control": "load"})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"loading.control": "cmod"}, "end"),
        ({"loading.steps.0.duration": 5}, "have no duration"),
        ({"model.irreversibility": "threshold"}, "only grows"),
        ({"solver.engine": "ogs"}, "built-in engine"),
        ({"boundary.2.ux": 0.1}, "no load to find"),
    ],
)
def test_what_cannot_be_controlled_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        pyorch.Simulation(bar(), overrides=change)


@pytest.mark.parametrize(
    ("old", "new", "met"),
    [
        ([{"to": 0.01}], [{"to": 0.02}], [0.02]),
        ([{"to": 0.01, "count": 2}], [{"to": 0.02, "count": 4}], [0.015, 0.02]),
        ([0.005, 0.01], [{"to": 0.02}, 0.004], [0.02, 0.004]),
        ([0.01, {"to": 0.005}], [0.01, {"to": -0.005}], [-0.005]),
    ],
)
def test_a_path_may_be_lengthened(tmp_path, no_picture, old, new, met):
    done = pyorch.run(bar(), tmp_path, overrides={"loading.steps": old}).history["load"].tolist()
    history = pyorch.run(tmp_path, resume=True, overrides={"loading.steps": new}).history
    loads = history["load"].tolist()
    assert loads[: len(done)] == done
    assert [load for load in loads[len(done) :] if load in met] == met
    assert loads[-1] == met[-1]
    assert history["force"] == pytest.approx(E * SECTION * history["load"] / 120, abs=1e-3)


@pytest.mark.parametrize(
    "new", [[{"to": 0.02}], [0.008, 0.005], [0.02, 0.005], [0.01, 0.007], [0.01], [0.003, 0.01, 0]]
)
def test_a_path_that_the_steps_done_did_not_take_is_refused(tmp_path, no_picture, new):
    pyorch.run(bar(), tmp_path, overrides={"loading.steps": [0.01, 0.005]})
    with pytest.raises(InputError, match="only add parts to its end"):
        pyorch.run(tmp_path, resume=True, overrides={"loading.steps": new})


def test_a_path_that_stopped_in_its_snap_back_goes_on_to_another_load(tmp_path, no_picture):
    pyorch.run(bar(), tmp_path, overrides={"loading.stop.force_below": 0.7})
    history = pyorch.run(bar(to=0.2), tmp_path, resume=True).history
    assert history["load"][-1] == 0.2
    done = np.trapezoid(np.append(0, history["force"]), np.append(0, history["load"]))
    assert done == pytest.approx(GC * SECTION, rel=0.05)


def test_a_finished_path_goes_on_by_further_steps(tmp_path):
    case = bar(to=0.01)
    pyorch.run(case, tmp_path)
    longer = {"loading.steps": [{"to": 0.01}, {"to": 0.02}]}
    assert pyorch.run(case, tmp_path, resume=True, overrides=longer).history["load"][-1] == 0.02
