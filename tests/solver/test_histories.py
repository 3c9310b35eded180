"""Automatic steps meet every corner and transient, and `stop` tells a curve from a failure."""

import numpy as np
import pytest
from law_support import cell
from solver_support import solve
from test_temperature import write_series

from pyorch._errors import CollapseError
from pyorch._solve.stepping.control import GivenStep

E, ALPHA = 20e3, 1e-5
ROLLERS = [{"on": "bottom", "uy": 0}, {"on": "left", "ux": 0}]
HELD = {"on": "top", "uy": 0}


def block(*boundaries, steps, crack="AT2", **tables):
    """A unit square with Gc = ℓ = 1, whose forces are its stresses."""
    return {
        "mesh": {"box": {"size": [1, 1], "cells": [2, 2]}},
        "material": {"E": E, "nu": 0, "Gc": 1, "expansion": ALPHA},
        "model": {"crack": crack, "length": 1, "hypothesis": "plane-stress", "split": "none"},
        "boundary": [*ROLLERS, *boundaries],
        "loading": {"steps": steps},
    } | tables


def at2_damage(strain):
    return E * strain**2 / (1 + E * strain**2)


def pulse(height, at=0.637, width=1e-4):
    return {"curve": [[at - width, 0], [at, height], [at + width, 0]]}


PLATEN = {"on": "top", "plane": {"point": [0, 1], "normal": [0, -1]}, "uy": pulse(-2e-3)}
STRESS = E * 2e-3 * (1 - at2_damage(2e-3)) ** 2
PULSES = {
    "grip": ([{"on": "top", "uy": pulse(2e-3)}], {}),
    "traction": ([{"on": "top", "traction": [0, pulse(STRESS)]}], {}),
    "tool": ([], {"contact": PLATEN}),
    "temperature": ([HELD], {"temperature": {"change": pulse(-2e-3 / ALPHA)}}),
}


@pytest.mark.parametrize("control", ["load", "path"])
@pytest.mark.parametrize("kind", PULSES)
def test_a_narrow_pulse_leaves_its_damage(kind, control):
    boundaries, tables = PULSES[kind]
    record = solve(block(*boundaries, steps=[{"to": 1}], **tables), loading__control=control)
    assert np.abs(record.column("load") - 0.637).min() < 1e-12
    slack = 0.03 if kind == "tool" else 3e-3  # its spring takes up a little of the travel
    assert record.rows[-1].max_damage == pytest.approx(at2_damage(2e-3), rel=slack)
    assert record.rows[-1].load == 1


def test_a_pulse_is_met_on_the_way_back_too():
    record = solve(block({"on": "top", "uy": pulse(1e-3, -0.5)}, steps=[{"to": -1}, {"to": 1}]))
    assert np.isclose(record.column("load"), -0.5, rtol=1e-12).sum() == 2


def test_a_peak_within_a_narrow_pulse_is_resolved():
    record = solve(block({"on": "top", "uy": pulse(0.02)}, steps=[{"to": 1}]))
    assert record.column("force").max() == pytest.approx(np.sqrt(27 / 256 * E), rel=0.005)


def test_a_pulse_of_the_fluid_is_met():
    case = block(HELD, steps=[{"to": 1}], fluid={"pressure": pulse(3), "borehole": "right"})
    pressures = [row.gauges["fluid_pressure"] for row in solve(case).rows]
    assert max(pressures) == pytest.approx(3)


def test_points_of_a_curve_that_lie_on_a_line_cost_no_steps():
    line = {"curve": [[x, 1e-4 * x] for x in np.linspace(0, 1, 501).tolist()]}
    assert len(solve(block({"on": "top", "uy": line}, steps=[{"to": 1}])).rows) < 20


def test_a_gauge_closes_in_on_a_corner_of_the_load_that_it_finds():
    sideways = {"on": "right", "ux": {"curve": [[4.3e-4, 0], [4.5e-4, 2e-3], [4.7e-4, 0]]}}
    case = block({"on": "top", "uy": "load"}, sideways, steps=[{"to": 1e-3}])
    case["gauge"] = {"name": "g", "at": [0.5, 1], "quantity": "uy"}
    record = solve(case, loading__control="g")
    assert record.rows[-1].max_damage == pytest.approx(at2_damage(np.hypot(2e-3, 4.5e-4)), rel=0.1)


def test_a_short_cold_spell_in_a_series_leaves_its_damage(tmp_path):
    case = block(HELD, steps=[{"duration": 1000}])
    mesh = solve(case).rows[0].mesh
    frames = {0: 0, 637: 0, 637.1: -200, 637.2: 0, 1000: 0}
    frames = {time: np.full(mesh.node_count, float(each)) for time, each in frames.items()}
    record = solve(case, temperature={"series": write_series(tmp_path, mesh, frames), "field": "T"})
    assert record.rows[-1].max_damage == pytest.approx(at2_damage(200 * ALPHA), rel=3e-3)


@pytest.mark.parametrize("hold", [10, 3600, 1e9])
@pytest.mark.parametrize("sudden", [True, False])
def test_the_stress_of_a_quench_is_caught_however_long_the_hold(hold, sudden):
    """A free plate of half thickness 1 is cooled on both faces, and its middle is pressed.

    There σ = E α ΔT Σ (2 / k² − 2 sin k / k) exp(−k² t), with k = (n + ½) π.
    """
    face = {"on": "top", "temperature": -10 if sudden else {"load": -10}}
    ramp = [] if sudden else [{"duration": 50}, {"to": 1, "duration": 1e-4}]
    case = block(face, steps=[*ramp, {"duration": hold}], crack="AT1")
    case["mesh"] = {"box": {"size": [8, 1], "cells": [8, 20]}}
    case["material"]["diffusivity"] = 1
    case["gauge"] = {"name": "middle", "at": [0.5, 0.01], "quantity": "stress_xx"}
    k, times = (np.arange(200)[:, None] + 0.5) * np.pi, np.linspace(0.01, 1, 1000)
    series = ((2 / k**2 - 2 * np.sin(k) / k) * np.exp(-(k**2) * times)).sum(axis=0)
    stresses = [row.gauges["gauge_middle"] for row in solve(case).rows]
    assert min(stresses) == pytest.approx(E * ALPHA * 10 * series.min(), rel=0.01)


def test_a_long_hold_follows_a_quick_creep(laws):
    case = cell(laws, "Voigt", [{"duration": 300}], parameter=1000)
    case["boundary"][1] = {"on": "top", "traction": [0, 1]}
    case["gauge"] = {"name": "top", "at": [0.5, 1], "quantity": "uy"}
    record = solve(case)
    strains = np.array([row.gauges["gauge_top"] for row in record.rows])
    assert 1000 * strains == pytest.approx(1 - np.exp(-record.column("time")), abs=0.03)


OUT_AND_BACK = {"curve": [[0, 0], [1, 1], [4, 0]]}
TAKEN_BACK = {
    "grip": ([{"on": "top", "uy": OUT_AND_BACK | {"value": 2e-3}}], {}),
    "pressing grip": ([{"on": "top", "uy": OUT_AND_BACK | {"value": -2e-3}}], {}),
    "traction": ([{"on": "top", "traction": [0, OUT_AND_BACK | {"value": 20}]}], {}),
    "tool": ([], {"contact": PLATEN | {"uy": OUT_AND_BACK | {"value": -2e-3}}}),
    "fluid": ([], {"fluid": {"pressure": OUT_AND_BACK | {"value": 5}, "borehole": "top"}}),
    "warming": (
        [{"on": "top", "uy": {"load": 1e-3}}],
        {"temperature": {"change": {"curve": [[1, 0], [4, 390]]}}},
    ),
}


@pytest.mark.parametrize("steps", [{"to": 4}, {"to": 4, "count": 11}])
@pytest.mark.parametrize("kind", TAKEN_BACK)
def test_a_force_that_a_curve_takes_off_stops_nothing(kind, steps):
    boundaries, tables = TAKEN_BACK[kind]
    record = solve(block(*boundaries, steps=[steps], **tables), loading__stop__force_below=0.5)
    forces = np.abs(record.column("force"))
    assert record.rows[-1].load == 4
    assert forces[-1] < 0.2 * forces.max()


def test_a_grip_that_goes_back_stops_nothing_while_something_else_cracks_the_body():
    boundaries = [*TAKEN_BACK["grip"][0], {"on": "right", "ux": 0}]
    case = block(*boundaries, steps=[{"to": 4, "count": 12}])
    case["material"]["expansion"] = [ALPHA, 0, 0]
    case["temperature"] = {"change": {"load": -150}}
    record = solve(case, loading__stop__force_below=0.5)
    assert (np.diff(record.column("max_damage")) > 0.01).all()
    assert record.rows[-1].load == 4


def test_a_force_that_was_taken_off_and_then_relaxes_stops_nothing(laws):
    steps = [0.01, 0.003, {"duration": 1, "count": 4}]
    record = solve(cell(laws, "Maxwell", steps, parameter=100), loading__stop__force_below=0.5)
    assert len(record.rows) == 6


def test_a_cycle_after_the_peak_does_not_hide_the_peak_from_the_stop():
    case = block({"on": "top", "uy": "load"}, steps=[{"to": 6e-3}, {"to": 0}, {"to": 0.05}])
    forces = solve(case, loading__stop__force_below=0.5).column("force")
    assert forces[-1] < np.sqrt(27 / 256 * E) / 2 < forces[-2]


def test_a_body_that_gives_way_under_a_curve_does_stop():
    case = block({"on": "top", "uy": OUT_AND_BACK | {"value": 0.05}}, steps=[{"to": 4}])
    record = solve(case, loading__stop__force_below=0.5)
    assert record.rows[-1].load < 1
    assert record.rows[-1].force < np.sqrt(27 / 256 * E) / 2 < record.rows[-2].force


@pytest.mark.parametrize("limit", [9.001, 9.5, 9.9999])
def test_a_limit_load_is_found_with_few_collapses(limit):
    stood, fell = [], []

    def advance(time, load):
        (stood if load <= limit else fell).append(load)
        if load > limit:
            raise CollapseError

    assert not GivenStep((9, 10), (9, 10), cuts=0).take(advance)
    assert limit * (1 - 5e-4) < max(stood, default=9) <= limit
    assert len(fell) <= 3


def test_a_collapse_that_a_shorter_step_avoids_is_no_limit():
    stood = [0]

    def advance(time, load):
        if load - stood[-1] > 0.01:
            raise CollapseError
        stood.append(load)

    assert GivenStep((0, 1), (0, 1), cuts=0).take(advance)
    assert stood[-1] == 1
