"""A fluid in cracks, against Sneddon and against the crack that an injection grows."""

import numpy as np
import pytest
from site_samples import (
    CLAMPED,
    GC,
    NU,
    PLANE_MODULUS,
    ROCK,
    SHALE,
    E,
    graded,
    injection_pressure,
    line_crack,
    mirrored,
    ring,
    sheet,
)
from solver_support import solve

import pyorch
from pyorch import InputError

THIN = 0.008


def tip_lines(far=19):
    """Half of a sheet, fine at the tip of a crack of half-length 1."""
    h = THIN / 2
    x = graded(1 - 2 * THIN, 1 + 2 * THIN, h, far, 1.15)
    return x, mirrored(graded(0, 2 * THIN, h, far, 1.15), h)


def sneddon(material=ROCK, **model):
    x, y = tip_lines()
    case = line_crack(sheet(mirrored(x), y), 1, THIN, material, pressure="load")
    case["model"] |= model
    return solve(case).rows[0]


@pytest.mark.parametrize("crack", ["AT1", "AT2", "strength", "cohesive"])
def test_a_line_crack_opens_as_sneddon_says(crack):
    step = sneddon(ROCK | {"tensile_strength": 80}, crack=crack)
    assert step.force == step.gauges["fluid_pressure"] == 0.01
    assert step.gauges["fluid_volume"] == pytest.approx(0.02 * np.pi / PLANE_MODULUS, rel=0.03)
    assert step.fields().opening.max() == pytest.approx(0.04 / PLANE_MODULUS, rel=0.03)


@pytest.mark.parametrize("angle", [0, 35, 90])
def test_so_does_one_in_a_turned_orthotropic_sheet(angle):
    e1, e2, theta = SHALE["E1"], SHALE["E2"], np.radians(angle)
    n = np.sqrt(2 * (np.sqrt(e1 / e2) - SHALE["nu12"]) + e1 / SHALE["G12"])
    compliance = n / 2 * (np.cos(theta) ** 2 / np.sqrt(e1 * e2) + np.sin(theta) ** 2 / e1)
    step = sneddon(SHALE | {"angle": angle}, hypothesis="plane-stress", split="none")
    assert step.gauges["fluid_volume"] == pytest.approx(0.02 * np.pi * compliance, rel=0.03)
    assert step.fields().opening.max() == pytest.approx(0.04 * compliance, rel=0.03)


def test_a_penny_opens_as_sneddon_says():
    case = line_crack(sheet(*tip_lines()), 1, THIN, volume=16 / 3 / PLANE_MODULUS)
    case["model"]["hypothesis"] = "axisymmetric"
    case["boundary"] = [{"on": ["right", "bottom", "top"], "ux": 0, "uy": 0}]
    step = solve(case).rows[0]
    assert step.gauges["fluid_pressure"] == pytest.approx(1, rel=0.03)
    assert step.fields().opening.max() == pytest.approx(8 / np.pi / PLANE_MODULUS, rel=0.03)


@pytest.mark.parametrize("split", ["none", "no-tension", "vol-dev"])
def test_an_injection_grows_a_penny_at_its_toughness(split):
    """Sneddon: it grows at p² = π E′ Gc / (4a), and holds V = 16 p a³ / (3E′)."""
    h = 0.04
    mesh = sheet(graded(0, 1.6, h, 20, 1.6), mirrored(graded(0, 4 * h, h, 20, 1.6), h))
    pressure = np.sqrt(np.pi * PLANE_MODULUS * GC / 4)
    case = line_crack(mesh, 1, 2 * h, volume={"load": 16 * pressure / 3 / PLANE_MODULUS})
    case["model"] |= {"hypothesis": "axisymmetric", "split": split}
    case["initial_crack"] = {"points": [[0, 0], [1, 0]]}
    (step,) = solve(case, loading__steps=[2], solver__max_iterations=200).rows
    assert step.force == pytest.approx(pressure * 2**-0.2, rel=0.05)


@pytest.mark.parametrize("count", [12, 17, 33])
def test_the_limit_pressure_of_a_wide_at2_crack_does_not_depend_on_the_steps(count):
    """Each cell that starts to soften takes the fluid further, which must not stall a step."""
    case = {
        "mesh": {"box": {"size": [10, 10], "cells": [10, 10], "kind": "triangle"}},
        "material": {"E": 20.4e3, "nu": 0.14, "Gc": 0.0177},
        "model": {"crack": "AT2", "length": 2.5, "hypothesis": "axisymmetric", "split": "none"},
        "initial_crack": {"points": [[0, 5.375], [2.8, 5.375]]},
        "boundary": [{"on": ["bottom", "top"], "uy": 0}, {"on": "left", "ux": 0}],
        "fluid": {"pressure": "load"},
        "solver": {"max_iterations": 200, "max_cuts": 1},
    }
    stepped = solve(case, loading__steps=[{"to": 12, "count": count}])
    automatic = solve(case, loading__steps=[{"to": 12}])
    assert stepped.limit_load == pytest.approx(automatic.limit_load, rel=2e-3)
    assert any("give the fluid's volume" in warning for warning in stepped.warnings)


def injection(closure=0, lateral=None, length=0.06, **fluid):
    """The right half of a line crack."""
    h = length / 2
    mesh = sheet(graded(0, 1.7, h, 30, 1.6), mirrored(graded(0, 2 * length, h, 30, 1.6), h))
    stress = {"initial_stress": {"xx": -(lateral or 1.5 * closure), "yy": -closure, "zz": -closure}}
    case = line_crack(mesh, 0.7, length, ROCK | stress if closure else ROCK, **fluid)
    case["boundary"] = [{"on": "left", "ux": 0}, CLAMPED[0] | {"on": ["right", "bottom", "top"]}]
    return case | {"loading": {"steps": [{"to": 0.003, "count": 4}]}}


@pytest.mark.parametrize(("closure", "lateral"), [(0, 0), (20, 30), (300, 300)])
def test_an_injection_grows_a_crack_at_its_toughness(closure, lateral):
    record = solve(injection(closure, lateral, volume="load"))
    volume = np.array([row.gauges["fluid_volume"] for row in record.rows])
    assert volume == pytest.approx(record.column("load"), rel=2e-3)
    net = record.column("force") - closure
    assert net[2:] == pytest.approx(injection_pressure(2 * volume[2:]), rel=0.05)


def test_a_crack_stays_shut_below_the_stress_across_it():
    case = injection(20, pressure="load")
    record = solve(case, loading__steps=[19, 21], material__initial_stress__xx=-20)
    shut, opened = (row.gauges["fluid_volume"] for row in record.rows)
    assert opened == pytest.approx(np.pi * 0.74**2 / PLANE_MODULUS, rel=0.1)
    assert abs(shut) < 0.01 * opened


def test_a_path_follows_the_falling_pressure():
    case = injection(pressure="load")
    case["loading"] = {"steps": [{"to": 20}], "control": "path", "stop": {"force_below": 0.8}}
    last = solve(case).rows[-1]
    assert last.load == pytest.approx(injection_pressure(2 * last.gauges["fluid_volume"]), rel=0.05)


def test_a_crack_that_the_fluid_cannot_reach_stays_dry():
    case = injection(pressure=1, on={"x": 0}) | {"loading": {"steps": [1]}}
    case["initial_crack"] = [case["initial_crack"], {"points": [[1.2, 0], [1.6, 0]]}]
    pressure = solve(case).last.fluid_pressure
    x = case["mesh"].cell_means(case["mesh"].points)[:, 0]
    assert pressure[x < 0.7].max() == 1
    assert not pressure[x > 1].any()


def test_the_diffuse_damage_of_at2_stays_dry():
    case = injection(pressure=1) | {"loading": {"steps": [1]}}
    case["material"] = ROCK | {"initial_stress": {"xx": 22}}
    fields = solve(case, model__crack="AT2").last
    far = np.abs(case["mesh"].cell_means(case["mesh"].points)[:, 1]) > 0.5
    assert fields.damage.min() > 0.04
    assert not fields.fluid_pressure[far].any()


def test_a_borehole_takes_its_volume_and_feeds_its_cracks():
    case = {
        "mesh": ring(np.geomspace(1, 60, 70), 96),
        "material": ROCK,
        "model": {"crack": "AT1", "length": 0.15, "thickness": 3},
        "boundary": {"on": "rim", "ux": 0, "uy": 0},
        "fluid": {"volume": "load", "borehole": "wall"},
        "loading": {"steps": [3 * 2 * np.pi * (1 + NU) / E]},
    }
    assert solve(case).rows[0].force == pytest.approx(1, rel=0.01)
    # With two long wings it is nearly one line crack.
    case["initial_crack"] = {"points": [[-4, 0], [4, 0]]}
    step = solve(case).rows[0]
    assert step.gauges["fluid_volume"] / step.force / 3 == pytest.approx(
        2 * np.pi * 4.25**2 / PLANE_MODULUS, rel=0.15
    )


def test_an_injection_resumes(tmp_path):
    case = injection(20, volume="load") | {"loading": {"steps": [0.001, 0.0015, 0.0017]}}
    whole = pyorch.run(case, tmp_path / "whole")
    pyorch.run(case, tmp_path / "parts", overrides={"loading.steps": [0.001, 0.0015]})
    parts = pyorch.run(case, tmp_path / "parts", resume=True)
    assert parts.history["fluid_pressure"] == pytest.approx(whole.history["fluid_pressure"], 1e-3)
    assert parts.fields().opening.max() == pytest.approx(whole.fields().opening.max(), rel=0.01)
    with pytest.raises(InputError, match=r"G-theta leaves out.*\[fluid\]"):
        pyorch.energy_release_rate(parts)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fluid.pressure": 1}, "either a pressure or a volume"),
        ({"initial_crack": None}, "a place to be in"),
        ({"fluid.on": "top"}, "that reaches `on`"),
        ({"solver.engine": "ogs"}, r"\[fluid\] to OpenGeoSys"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        pyorch.Simulation(injection(volume="load"), overrides=change)


@pytest.mark.parametrize("hypothesis", ["plane-strain", "axisymmetric"])
def test_only_the_pressure_above_an_even_stress_opens_a_crack(hypothesis):
    """At a net pressure of 1% of the stress, as deep in the ground."""
    case = injection(pressure="load")
    case["model"]["hypothesis"] = hypothesis
    stress = {"xx": -20, "yy": -20, "zz": -20}
    shallow = solve(case, loading__steps=[0.2]).rows[0]
    deep = solve(case, loading__steps=[20.2], material__initial_stress=stress).rows[0]
    assert deep.gauges["fluid_volume"] == pytest.approx(shallow.gauges["fluid_volume"], rel=0.02)


def test_a_split_that_opens_a_crack_early_is_named():
    record = solve(injection(100, volume="load"))
    assert any("open the crack early" in warning for warning in record.warnings)


def test_a_report_of_an_injection_speaks_of_its_pressure(tmp_path):
    case = injection(20, 20, volume="load") | {"loading": {"steps": [0.0006, 0.0013, 0.002]}}
    page = pyorch.write_report(pyorch.run(case, tmp_path).directory).read_text(encoding="utf-8")
    assert "Peak pressure" in page or "Largest pressure" in page
