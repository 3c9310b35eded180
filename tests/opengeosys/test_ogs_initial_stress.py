"""A case with an initial stress and its release, in the OpenGeoSys engine and as a project."""

import meshio
import numpy as np
import pytest
from law_support import cell
from ogs_support import assert_close, balance, builtin_engine, loaded_case, model_of, run_plain_ogs
from site_samples import ring

import pyorch
from pyorch import InputError
from pyorch._ogs.writing.project import state_array

pytest.importorskip("ogs")

CLAY = {"E1": 9e3, "E2": 3e3, "nu12": 0.3, "nu13": 0.2, "G12": 1.5e3, "angle": 30}
STRENGTHS = {"tensile_strength": 2, "cohesion": 5, "friction_angle": 25}
LAWS = {
    "AT2": {"Gc": 2e-3},
    "strength": STRENGTHS
    | {"Gc": 0.02, "bedding": {"tensile_strength": 0.7, "cohesion": 1.2, "friction_angle": 22}},
}
each_law = pytest.mark.parametrize("crack", LAWS)


def tunnel(crack, release=0.9, **tables):
    """In m and MPa. The rock under the brittle law is pulled, so that it cracks too."""
    stress = {"xx": -4, "yy": -7 if crack == "strength" else 1, "zz": -3, "xy": 0.8}
    return {
        "mesh": ring(np.geomspace(1.5, 12, 13), 32),
        "material": CLAY | LAWS[crack] | {"initial_stress": stress},
        "model": {"crack": crack, "length": 0.6},
        "boundary": [{"on": "rim", "ux": 0, "uy": 0}, {"on": "wall", "release": "load"}],
        "loading": {"steps": [{"to": release, "count": 6}]},
        "solver": {"tolerance": 1e-6},
    } | tables


def last_fields(results):
    return results.fields(results.saved_steps[-1])


@each_law
def test_both_engines_find_the_same_damage_zone(crack, tmp_path, no_picture):
    builtin, ogs = (
        pyorch.run(tunnel(crack), tmp_path / engine, overrides={"solver.engine": engine})
        for engine in ("builtin", "ogs")
    )
    expected, actual = last_fields(builtin), last_fields(ogs)
    assert expected.damage.max() > 0.1
    for field in ("damage", "displacement", "stress", "strain"):
        assert_close(getattr(actual, field), getattr(expected, field), 1e-3)
    assert_close(ogs.history["elastic_energy"], builtin.history["elastic_energy"], 1e-6)


@each_law
def test_the_engine_resumes(crack, tmp_path, no_picture):
    steps, ogs = [0.5, 0.7, 0.8], {"solver.engine": "ogs", "solver.tolerance": 1e-5}
    case = tunnel(crack, loading={"steps": steps})
    whole = pyorch.run(case, tmp_path / "whole")
    pyorch.run(case, tmp_path / "parts", overrides=ogs | {"loading.steps": steps[:2]})
    parts = pyorch.run(case, tmp_path / "parts", overrides=ogs, resume=True)
    assert_close(last_fields(parts).displacement, last_fields(whole).displacement, 1e-3)


@each_law
def test_plain_ogs_finds_an_exported_damage_zone_in_balance(crack, tmp_path, no_picture):
    results = pyorch.run(tunnel(crack), tmp_path / "run")
    expected = last_fields(results)
    assert expected.damage.max() > 0.1
    start, end = run_plain_ogs(pyorch.export(results, tmp_path / "project"))
    for output in (start, end):
        assert_close(output.point_data["displacement"], expected.displacement, 1e-4)
    assert_close(end.point_data["sigma"], start.point_data["sigma"], 1e-4)


def test_a_zone_in_rock_of_two_laws_keeps_its_slip(tmp_path, no_picture):
    case = tunnel("strength")
    stress = case["material"]["initial_stress"]
    dyke = CLAY | {"on": {"y": [0, 0.6]}, "behaviour": "OrthotropicNoTension", "Gc": 1e3}
    case["material"] = [dyke | {"initial_stress": stress}, case["material"]]
    results = pyorch.run(case, tmp_path / "run")
    end = run_plain_ogs(pyorch.export(results, tmp_path / "project"))[-1]
    assert_close(end.point_data["displacement"], last_fields(results).displacement, 1e-4)
    slip = meshio.read(tmp_path / "project/bulk.vtu").field_data[state_array("BeddingSlip")]
    assert slip.max() > 1e-4


def test_an_exported_case_slips_as_in_the_builtin_engine(tmp_path, no_picture):
    """With so much energy to a crack, the rock slips but is not damaged, as in the project."""
    tough = {"material.Gc": 1e6}
    expected = last_fields(pyorch.run(tunnel("strength"), tmp_path / "run", overrides=tough))
    outputs = run_plain_ogs(pyorch.export(tunnel("strength"), tmp_path / "ogs", overrides=tough))
    assert outputs[-1].point_data["BeddingSlip"].max() > 1e-4
    assert_close(outputs[-1].point_data["displacement"], expected.displacement, 1e-4)


@pytest.mark.parametrize("damage", [0, 0.7])
@pytest.mark.parametrize(
    ("kinds", "hypothesis"),
    [
        (("triangle", "quad"), "plane-strain"),
        (("triangle", "quad"), "axisymmetric"),
        (("tetra", "hexahedron", "wedge", "pyramid"), "3d"),
    ],
)
def test_each_component_reaches_each_kind_of_cell(kinds, hypothesis, damage, tmp_path):
    """The stress is that of the intact rock, so initial damage gives some of it up."""
    case = loaded_case(kinds, hypothesis, "no-tension")
    stress = {"xx": 4e7, "yy": -7e7, "zz": -3e7, "xy": 2e7}
    stress |= {"xz": -3e7, "yz": 1e7} if hypothesis == "3d" else {}
    case["material"][0] |= {"initial_stress": stress}
    mesh = case["mesh"]
    mesh.point_data["weakened"] = damage * (mesh.points[:, 1] < 0.6)
    case["initial_crack"] = {"field": "weakened"}
    output = run_plain_ogs(pyorch.export(case, tmp_path))[-1]
    model = model_of(case)
    cells = output.cell_data["Damage"]
    assert cells.max() == pytest.approx(damage)
    expected = balance(builtin_engine(model), model, model.loads[-1], cells)
    assert_close(output.point_data["displacement"].ravel(), expected.displacement, 1e-5)


def test_a_behaviour_that_may_drop_the_stress_is_refused(laws, tmp_path):
    case = cell(laws, "Maxwell", [1e-3])
    with pytest.raises(InputError, match="initial_stress to OpenGeoSys with Maxwell"):
        pyorch.export(case, tmp_path, overrides={"material.initial_stress": {"xx": -1}})
