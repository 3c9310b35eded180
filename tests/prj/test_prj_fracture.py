"""Projects that crack, against closed forms and against the case that says the same."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from prj_support import (
    ORACLE,
    TIGHT,
    Project,
    condition,
    constant,
    edit,
    mesh_field,
    scaled,
    stepping,
    tag,
    variables,
)

import pyorch
from pyorch._mesh import box, read_raw
from pyorch._tasks.new import new_case

EXAMPLE = Path(__file__).parents[2] / "examples" / "phase_field_project"
E, NU, GC, SIDE = 200.0, 0.15, 3.0, 0.05


def bar(cells, length, stretch, **changes):
    """A bar of unit length, held as OpenGeoSys's own are: by ux alone, at its two ends."""
    given = {"E": E, "nu": NU, "gc": GC, "ls": length, "stretch": stretch}
    parameters = {name: constant(value) for name, value in given.items()}
    return Project(
        box([1, SIDE, SIDE], [cells, 1, 1]),
        [condition("left", 0, "zero"), condition("right", 0, "pull")],
        parameters=parameters | {"pull": scaled("stretch")} | changes.pop("parameters", {}),
        **changes,
    )


def output(results, step):
    (path,) = results.directory.glob(f"*_ts_{step}_t_*.vtu")
    return read_raw(path).point_data


def at2_damage(strain, length):
    return E * strain**2 / (E * strain**2 + GC / length)


@pytest.mark.parametrize("split", ["Isotropic", "VolumetricDeviatoric"])
def test_at1_bar_is_elastic_up_to_its_strength_and_then_breaks(tmp_path, split):
    length, cells = 0.05, 100
    strength = math.sqrt(3 * GC * E / (8 * length))
    project = bar(cells, length, strength / E, split=split)
    project.steps = stepping(0, 1.1, (1, 0.5), (1, 0.499), (1, 0.002), (1, 0.099))
    project.curves = {"ramp": ([0, 2], [0, 2])}
    project.phasefield = [
        condition("left", 0, "intact"),
        condition("right", 0, "intact"),
        condition("right", 0, None, ORACLE),
    ]
    results = pyorch.run(project.write(tmp_path), tmp_path / "out", overrides=TIGHT)

    history, area = results.history, SIDE**2
    assert history["force"][:2] == pytest.approx(np.array([0.5, 0.999]) * strength * area, rel=1e-9)
    assert history["max_damage"][1] < 1e-12
    assert history["max_damage"][2] > 0.99
    assert abs(history["force"][-1]) < 1e-5 * strength * area
    # The crack is one or two cells wide, and each adds 3h / 8ℓ to its toughness.
    excess = (history["surface_energy"][-1] / (GC * area) - 1) / (3 / (8 * cells * length))
    assert min(abs(excess - 1), abs(excess - 2)) < 0.05
    elastic = output(results, 2)
    expected = np.array([0.999 * strength, 0, 0, 0, 0, 0])
    np.testing.assert_allclose(elastic["sigma"] - expected, 0, atol=1e-8 * strength)
    np.testing.assert_array_equal(output(results, 4)["phasefield"], 1 - results.fields(4).damage)


@pytest.mark.parametrize(
    ("threshold", "heals"), [(0.05, True), (0.7, True), (0.8, False), (1, False)]
)
def test_at2_bar_heals_unless_its_phase_field_has_reached_the_threshold(tmp_path, threshold, heals):
    """A bar much shorter than ℓ stays uniform. At its peak the phase field is 3/4."""
    length = 10
    peak_strain = math.sqrt(GC / (3 * E * length))
    project = bar(4, length, peak_strain, crack="AT2", steps=stepping(0, 1.5, (1, 0.5)))
    project.curves = {"ramp": ([0, 1, 2], [0, 1, 0])}
    path = edit(project.write(tmp_path), "threshold>0.05", f"threshold>{threshold}")
    results = pyorch.run(path, tmp_path / "out", overrides=TIGHT)

    strain = peak_strain * np.array([0.5, 1, 0.5])
    damage = at2_damage(strain if heals else np.maximum.accumulate(strain), length)
    assert results.history["max_damage"] == pytest.approx(damage, rel=1e-6)
    force = (1 - damage) ** 2 * E * strain * SIDE**2
    assert results.history["force"] == pytest.approx(force, rel=1e-6)


@pytest.mark.parametrize("oracle", [False, True])
def test_the_oracle_breaks_nodes_past_its_threshold(tmp_path, oracle):
    length = 1
    strain = 5 * math.sqrt(GC / (E * length))
    project = bar(1, length, strain, crack="AT2", steps=stepping(0, 2, (1, 1)))
    project.phasefield = [condition("left", 0, None, ORACLE)] * oracle
    results = pyorch.run(project.write(tmp_path), tmp_path / "out", overrides=TIGHT)
    assert output(results, 1)["phasefield"] == pytest.approx(1 / 26, rel=1e-5)
    assert output(results, 2)["phasefield"] == pytest.approx(0 if oracle else 1 / 26, rel=1e-5)


def test_split_variables_of_a_half_broken_bar_in_compression(tmp_path):
    """With ν = 0 only the deviator is degraded, and ψ_t is not: σ = g σ_t + σ_c."""
    names = ("sigma", "epsilon", "sigma_tensile", "sigma_compressive", "eps_tensile")
    project = bar(2, 1, -0.01, split="VolumetricDeviatoric", secondary=names)
    project.parameters |= {"nu": constant(0), "half": constant(0.5), "k": constant(0.2)}
    project.displacement += [condition("body", axis, "zero") for axis in (1, 2)]
    project.phasefield = [condition("body", 0, "half")]
    path = edit(project.write(tmp_path), 'output_name="sigma"', 'output_name="stress"')
    found = output(pyorch.run(path, tmp_path / "out", overrides=TIGHT), 1)

    deviator, sphere = np.array([[2, -1, -1, 0, 0, 0], [1, 1, 1, 0, 0, 0]]) * -0.01 / 3
    expected = {
        "epsilon": deviator + sphere,
        "eps_tensile": deviator,
        "sigma_tensile": E * deviator,
        "sigma_compressive": E * sphere,
        "stress": E * ((0.8 * 0.5**2 + 0.2) * deviator + sphere),
    }
    assert found.keys() == {*expected, "displacement", "phasefield", "NodalForces"}
    for name, values in expected.items():
        np.testing.assert_allclose(found[name] - values, 0, atol=1e-12, err_msg=name)


def test_an_initial_phase_field_lasts_only_at_or_below_the_threshold(tmp_path):
    project = bar(20, 0.05, 1e-4, parameters={"intact": mesh_field("MeshNode", "start")})
    x = project.mesh.points[:, 0]
    cracked, bruised = abs(x - 0.225) < 0.03, abs(x - 0.8) < 0.01
    start = np.select([cracked, bruised], [0.04, 0.06], 1)
    project.fields = {"body": ({"start": start}, {})}
    results = pyorch.run(project.write(tmp_path), tmp_path / "out", overrides=TIGHT)

    assert output(results, 0)["phasefield"] == pytest.approx(start)
    assert output(results, 1)["phasefield"][cracked] == pytest.approx(0.04)
    assert output(results, 1)["phasefield"][bruised] == pytest.approx(1)
    assert any("At 4 nodes the initial phase field" in each for each in results.summary["warnings"])


def test_the_later_of_two_dirichlet_conditions_holds(tmp_path):
    project = Project(
        box([1, 1], [2, 2]),
        [condition("bottom", axis, "zero") for axis in (0, 1)] + [condition("right", 0, "one")],
        output=variables("displacement") + tag("prefix", "folder/plate"),
    )
    results = pyorch.run(project.write(tmp_path), tmp_path / "out", overrides=TIGHT)
    assert results.fields().displacement[:3, 0] == pytest.approx([0, 0, 1])
    assert 'file="plate_ts_1_t_1.000000.vtu"' in (tmp_path / "out/folder/plate.pvd").read_text()


def test_notched_shear_project_gives_the_curve_of_the_equivalent_case(tmp_path):
    """The case is written by hand, with its own mesh, an angle, and displacement as its load."""
    stroke, end = 0.025, 0.6
    case = {
        "mesh": {
            "notched_plate": {
                "size": 1,
                "h": 0.04,
                "structured": True,
                "cells": "quad",
                "refine": "all",
            }
        },
        "material": {"E1": 210e3, "E2": 70e3, "E3": 210e3, "nu12": 0.52, "nu23": 0.17, "nu13": 0.3}
        | {"G12": 46.63e3, "G23": 46.63e3, "G13": 80.77e3, "Gc": 2.7}
        | {"angle": math.degrees(math.atan2(3, 4))},
        "model": {"split": "no-tension", "length": 0.08, "irreversibility": "threshold"},
        "boundary": [
            {"on": "bottom", "ux": 0, "uy": 0, "damage": 0},
            {"on": "top", "ux": "load", "uy": 0, "damage": 0},
        ],
        "loading": {"steps": [{"to": 0.4 * stroke, "count": 4}, {"to": end * stroke, "count": 8}]},
        "solver": {"tolerance": 1e-7},
    }
    expected = pyorch.run(case, tmp_path / "case").history
    path = Path(shutil.copytree(EXAMPLE, tmp_path / "project"), "shear.prj")
    path.write_text(path.read_text().replace("<t_end>1<", f"<t_end>{end}<"))
    results = pyorch.run(path, tmp_path / "out", overrides={"solver.tolerance": 1e-7})

    assert expected["force"][-1] < 0.7 * expected["force"].max()
    assert results.history["load"] * stroke == pytest.approx(expected["load"])
    for column in ("force", "elastic_energy", "surface_energy"):
        assert results.history[column] == pytest.approx(expected[column], rel=1e-5)
    top = results.mesh.node_groups["plate_top"]
    reaction = output(results, 12)["NodalForces"][top, 0].sum()
    assert reaction == pytest.approx(expected["force"][-1], rel=1e-4)


def test_a_case_made_from_a_project_stands_alone(tmp_path):
    """Fields, tractions, curves and the supports of a free body all reach the case file."""
    moduli = np.array([1.0, 2, 4, 8]) * E
    project = bar(4, 1, 1e-3, parameters={"E": mesh_field("MeshElement", "E"), "nu": constant(0)})
    project.displacement[1] = condition("right", 0, "pull", "Neumann")
    project.fields = {"body": ({}, {"E": moduli})}
    (source := tmp_path / "project").mkdir()
    case = new_case(str(project.write(source)), None, tmp_path / "bar.toml")
    shutil.rmtree(source)
    displacement = pyorch.run(case, tmp_path / "out", overrides=TIGHT).fields().displacement
    assert displacement[:, 0].max() == pytest.approx(1e-3 * np.mean(1 / moduli), rel=1e-9)
