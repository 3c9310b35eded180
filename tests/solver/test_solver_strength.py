"""The strength law on bars and columns, against its closed forms."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from solver_support import solve
from strength_samples import ROCK, band_angle, column, jaeger

import pyorch
from pyorch._mesh import box

YOUNG, HEIGHT = 30e3, 40.0
MATRIX = {"E": YOUNG, "nu": 0.2, "Gc": 0.1, "tensile_strength": 3}
FRICTIONLESS = {"friction_angle": 0}
# The material, its strength, its fracture energy, and its number in the results.
MECHANISMS = {
    "matrix opens": (MATRIX, 3, 0.1, 1),
    "matrix shears": (
        {"E": YOUNG, "nu": 0.2, "Gc": 0.1, "cohesion": 4, "Gc_shear": 0.3} | FRICTIONLESS,
        4,
        0.3,
        2,
    ),
    "bedding opens": (MATRIX | {"bedding": {"tensile_strength": 1.5, "Gc": 0.03}}, 1.5, 0.03, 3),
    "bedding slips": (
        MATRIX | {"bedding": {"cohesion": 2, "Gc_shear": 0.06} | FRICTIONLESS},
        2,
        0.06,
        4,
    ),
}


def bar(mechanism, length=2.0, kind="quad", **model):
    """One cell wide, of unit section, and pulled or sheared until its crack is spent."""
    material, strength, energy, number = MECHANISMS[mechanism]
    h, shears = length / 3, number % 2 == 0
    along = "ux" if shears else "uy"
    held = {"on": ["left", "right"], "uy": 0} if shears else {"on": {"x": 0, "y": 0}, "ux": 0}
    elastic = strength * HEIGHT / (YOUNG / 2.4 if shears else YOUNG)
    opening = energy / strength * np.geomspace(0.01, 200, 80)
    return {
        "mesh": {"box": {"size": [h, HEIGHT], "cells": [1, round(HEIGHT / h)], "kind": kind}},
        "material": material,
        "model": {
            "crack": "strength",
            "length": length,
            "hypothesis": "plane-stress",
            "thickness": 1 / h,
            **model,
        },
        "boundary": [
            {"on": "bottom", along: 0, "damage": 0},
            {"on": "top", along: "load", "damage": 0},
            held,
        ],
        "loading": {"steps": [*elastic * np.arange(0.905, 1.1, 0.01), *(1.1 * elastic + opening)]},
    }


def work(record):
    return np.trapezoid(np.r_[0, record.column("force")], np.r_[0, record.column("load")])


@pytest.mark.parametrize(("length", "kind"), [(1, "quad"), (2, "triangle"), (4, "quad")])
@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_bar_gives_its_strength_and_its_fracture_energy(mechanism, length, kind):
    _, strength, energy, number = MECHANISMS[mechanism]
    record = solve(bar(mechanism, length, kind))
    assert record.column("force").max() == pytest.approx(strength, rel=0.01)
    assert work(record) == pytest.approx(energy, rel=0.05)
    assert record.rows[-1].surface_energy == pytest.approx(energy, rel=0.05)
    assert 1 < record.rows[record.onset - 1].load / record.rows[0].load * 0.905 < 1.03
    assert record.last.mechanism[record.last.driving_energy.argmax()] == number


@pytest.mark.parametrize(
    ("softening", "traction"),
    [
        ("hyperbolic", lambda x: 1 / (1 + x) ** 2),
        ("linear", lambda x: np.maximum(1 - x / 2, 0)),
    ],
)
def test_a_crack_carries_its_softening_curve(softening, traction):
    record = solve(bar("matrix opens", softening=softening))
    stress = record.column("force")[20:]
    opening = record.column("load")[20:] - stress * HEIGHT / YOUNG
    assert stress == pytest.approx(3 * traction(3 * opening / 0.1), abs=0.03)


def test_concrete_is_spent_where_cornelissens_curve_ends():
    record = solve(bar("matrix opens", softening="concrete"))
    share = 3 * record.column("load") / 0.1 / 5.14
    assert record.column("force")[share < 0.8].min() > 0.01
    assert record.column("force")[share > 1.05].max() < 1e-3
    assert work(record) == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize(
    ("crack", "corrected", "factor"),
    [("strength", False, 1 + 1 / 6), ("AT1", None, 1 + 1 / 8), ("AT1", True, 1), ("AT2", True, 1)],
)
def test_the_mesh_correction_takes_off_the_row_of_broken_cells(crack, corrected, factor):
    case = bar("matrix opens", crack=crack, mesh_correction=corrected)
    case["initial_crack"] = [{"points": [[0, 20.1], [1, 20.1]]}]
    record = solve(case, loading__steps=[1e-9])
    assert record.rows[0].surface_energy == pytest.approx(0.1 * factor, rel=0.01)


@pytest.mark.parametrize(
    "choices",
    [
        {"solver__method": "plain"},
        {"solver__linear": "multigrid"},
        {"model__irreversibility": "history"},
        {"model__broken_threshold": 0.99},
        {"model__length": None},
        {"model__hypothesis": "plane-strain"},
    ],
)
def test_the_other_choices_of_a_case_keep_strength_and_energy(choices):
    if "solver__linear" in choices:
        pytest.importorskip("pyamg")
    record = solve(bar("bedding opens"), **choices)
    assert record.column("force").max() == pytest.approx(1.5, rel=0.01)
    assert work(record) == pytest.approx(0.03, rel=0.05)


def test_a_crack_closes_and_slip_stays(tmp_path, no_picture):
    opened = solve(bar("matrix opens"), loading__steps=[{"to": 0.05, "count": 20}, 0, -0.001])
    assert opened.column("force")[-2:] == pytest.approx([0, -0.001 * YOUNG / HEIGHT], abs=1e-3)

    case, forward = bar("bedding slips"), {"to": 0.03, "count": 20}
    pyorch.run(case, tmp_path, overrides={"loading.steps": [forward]})
    back = pyorch.run(case, tmp_path, overrides={"loading.steps": [forward, 0.0295]}, resume=True)
    before, after = back.history["force"][-2:]
    assert before - after == pytest.approx(0.0005 * YOUNG / 2.4 / HEIGHT, rel=0.01)
    assert back.fields().mechanism.max() == 4


def test_a_pull_ends_at_the_tensile_strength():
    case = bar("matrix opens")
    case["boundary"][1] = {"on": "top", "traction": [0, "load"]}
    assert solve(case, loading__steps=[2, 4]).limit_load == pytest.approx(3, rel=1e-3)


def test_strengths_may_be_fields():
    mesh = box([1, 20], [1, 20])
    weak = np.where(np.arange(20) == 7, 2.0, 3.0)
    case = bar("matrix opens", thickness=1) | {"mesh": replace(mesh, cell_data={"ft": weak})}
    steps = [{"to": 0.003, "count": 30}]
    record = solve(case, material__tensile_strength="ft", loading__steps=steps)
    assert record.column("force").max() == pytest.approx(2, rel=0.01)
    assert record.last.driving_energy.argmax() == 7


def pressed(angle, confinement, far=1.1, size=(15, 75), **options):
    stress, young, poisson = jaeger(angle, confinement)[0], ROCK["E"], ROCK["nu"]
    strain = (1 - poisson**2) * stress - poisson * (1 + poisson) * confinement
    if len(size) == 3:
        strain = stress - 2 * poisson * confinement
    peak = strain / young * size[1]
    steps = [
        0.5 * peak,
        0.91 * peak,
        {"to": 1.05 * peak, "count": 7},
        {"to": far * peak, "count": 8},
    ]
    return column(angle, confinement, steps, size=size, **options)


@pytest.mark.parametrize("confinement", [0, 10])
@pytest.mark.parametrize("angle", [0, 45, 60, 90])
def test_a_column_follows_jaegers_curve(angle, confinement):
    simulation = pyorch.Simulation(pressed(angle, confinement, far=4 if confinement else 1.1))
    states = list(simulation.steps())
    stresses = np.array([state.force for state in states]) / 15
    strength, mechanism = jaeger(angle, confinement)
    assert stresses.max() == pytest.approx(strength, rel=0.03)
    if confinement:
        assert stresses[-1] == pytest.approx(jaeger(angle, confinement, residual=True)[0], rel=0.1)
    if mechanism == "bedding":
        assert band_angle(simulation.mesh.points, states[-1].damage) == pytest.approx(angle, abs=8)


def test_a_column_in_3d_slips_on_its_bedding():
    simulation = pyorch.Simulation(pressed(45, 10, far=10, size=(6, 18, 3), kind="tetra", h=1.5))
    states = list(simulation.steps())
    stresses = np.array([state.force for state in states]) / 18
    assert stresses.max() == pytest.approx(jaeger(45, 10)[0], rel=0.03)
    assert stresses[-1] == pytest.approx(jaeger(45, 10, residual=True)[0], rel=0.1)
    assert band_angle(simulation.mesh.points, states[-1].damage) == pytest.approx(45, abs=8)


def test_a_triaxial_cylinder_has_the_compressive_strength_that_it_was_given():
    case = column(0, 0, [0.02, {"to": 0.036, "count": 32}], size=(4, 16))
    case["material"] = {"E": 20e3, "nu": 0.25, "Gc": 0.05, "tensile_strength": 4}
    case["material"] |= {"compressive_strength": 40, "friction_angle": 30}
    case["boundary"][1]["on"] = "left"
    record = solve(case, model__hypothesis="axisymmetric")
    assert record.column("force").max() / (16 * np.pi) == pytest.approx(40, rel=0.02)


def test_a_bedding_that_dips_out_of_a_sheet_opens_at_its_normal_stress():
    """The pull along y has the share sin² 60° across the bedding."""
    case = bar("bedding opens")
    case["material"] = case["material"] | {"dip": 60, "dip_direction": 0}
    record = solve(case, loading__steps=[{"to": 0.003, "count": 150}])
    assert record.column("force").max() == pytest.approx(1.5 / 0.75, rel=0.01)


def test_pascals_and_metres_give_the_same_curve():
    case = bar("bedding opens")
    h = case["mesh"]["box"]["size"][0]
    rock = {"E": YOUNG * 1e6, "nu": 0.2, "Gc": 100, "tensile_strength": 3e6}
    metric = solve(
        case,
        material=rock | {"bedding": {"tensile_strength": 1.5e6, "Gc": 30}},
        mesh__box__size=[h / 1e3, HEIGHT / 1e3],
        model__length=2e-3,
        model__thickness=1e-3 / h,
        loading__steps=[load / 1e3 for load in case["loading"]["steps"]],
    )
    assert metric.column("force") == pytest.approx(solve(case).column("force"), abs=2e-3)


def test_rotss_beam_peaks_within_the_measured_band(working_gmsh):
    """The band is Kormeling and Reinhardt's, through Rots (1988): 1.24 to 1.57 kN."""
    case = Path(__file__).parents[2] / "examples" / "concrete-beam.toml"
    coarse, fine = (
        solve(
            case,
            model__length=length,
            mesh__parameters__h=length / 4,
            loading__steps=[{"to": 0.13, "count": 13}],
        )
        .column("force")
        .max()
        for length in (5, 2.5)
    )
    assert 1240 < fine < 1570
    assert coarse == pytest.approx(fine, rel=0.03)


@pytest.mark.parametrize(
    ("hypothesis", "warned"), [("plane-stress", True), ("plane-strain", False)]
)
def test_a_sheet_that_is_squeezed_out_is_warned_of(hypothesis, warned):
    case = column(0, 0, [{"to": 0.05, "count": 10}], size=(4, 4))
    case["boundary"][1]["on"] = ["left", "right"]
    record = solve(case, model__hypothesis=hypothesis)
    assert any("crushed by thickening" in warning for warning in record.warnings) == warned
