"""Every project in ogs_projects/, run by plain `ogs` and checked against a number."""

import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from ogs_support import (
    CONSTANTS,
    PROJECTS,
    assert_close,
    balance,
    builtin_engine,
    model_of,
    point_stress,
    run_plain_ogs,
)

from pyorch._materials.behaviour import library_path
from pyorch._mesh import read_mesh

pytest.importorskip("ogs")

BENCHMARKS = [(load, split) for load in ("tension", "shear") for split in ("vol-dev", "no-tension")]
# The normal stiffnesses of the paper's material, by inverting its compliance.
STIFFNESS = np.linalg.inv(
    [
        [1 / 210e9, -0.52 / 210e9, -0.3 / 210e9],
        [-0.52 / 210e9, 1 / 70e9, -0.17 / 70e9],
        [-0.3 / 210e9, -0.17 / 70e9, 1 / 210e9],
    ]
)


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(PROJECTS, tmp_path, dirs_exist_ok=True)
    shutil.copy(library_path(), tmp_path)
    return tmp_path


def on_top(output, name):
    y = output.points[:, 1]
    return output.point_data[name][y == y.max()]


def test_no_project_goes_unchecked():
    checked = {f"{load}_{split.replace('-', '_')}" for load, split in BENCHMARKS}
    checked |= {f"precracked_{name}" for name in ("plate", "hydro_mechanics", "thermo_mechanics")}
    checked |= {"one_element_3d", "bedded_block"}
    assert {path.stem for path in PROJECTS.glob("*.prj")} == checked


@pytest.mark.slow
@pytest.mark.parametrize(("name", "split"), BENCHMARKS)
def test_benchmark_gives_the_builtin_engines_force(name, split, folder):
    stem = f"{name}_{split.replace('-', '_')}"
    forces = on_top(run_plain_ogs(folder / f"{stem}.prj")[-1], "NodalForces").sum(axis=0)

    mesh = read_mesh(folder / f"meshes/{stem}.vtu")
    overrides = {"mesh": mesh, "material.angle": 45, "model.split": split}
    model = model_of(
        name, overrides | {"boundary.0.on": {"y": -5e-4}, "boundary.1.on": {"y": 5e-4}}
    )
    axis = {"tension": 1, "shear": 0}[name]
    response = balance(builtin_engine(model), model, 2e-5, mesh.cell_data["damage"])
    assert forces[axis] == pytest.approx(model.force_weights @ response.internal_force, rel=1e-8)


@pytest.mark.parametrize(("name", "split"), BENCHMARKS)
def test_benchmark_holds_the_papers_crack(name, split):
    """In tension it reaches the edge, and in shear it turns down and does not."""
    mesh = read_mesh(PROJECTS / f"meshes/{name}_{split.replace('-', '_')}.vtu")
    x, y = 1e3 * mesh.points[mesh.blocks[0].nodes[mesh.cell_data["damage"] > 0.95]].mean(axis=1).T
    assert np.hypot(x, y).min() < 0.01
    if name == "tension":
        assert x.max() > 0.49 and np.abs(y).max() < 0.1
    else:
        assert -0.495 < y.min() < -0.3 and x.max() < 0.49


def test_one_element_gives_the_point_drivers_stress(folder):
    stress = run_plain_ogs(folder / "one_element_3d.prj")[-1].point_data["sigma"]
    axes = [[0.36, -0.8, 0.48], [0.48, 0.6, 0.64], [-0.8, 0, 0.6]]
    strain = np.array([[10, 6, 3], [6, -8, -4], [3, -4, 2]]) * 1e-4
    expected = point_stress(CONSTANTS | {"axes": axes}, "no-tension", strain, 0.5)
    assert_close(stress, np.tile(expected, (8, 1)), 1e-10)


def test_a_crack_opens_and_closes(folder):
    outputs = run_plain_ogs(folder / "precracked_plate.prj")
    pulled, pushed = (on_top(outputs[step], "NodalForces")[:, 1].sum() for step in (2, 4))
    intact = STIFFNESS[1, 1] * 1e-3
    assert pushed == pytest.approx(-intact, rel=1e-9)
    assert 0.5 * intact < pulled < 0.85 * intact


def test_pore_pressure_opens_a_crack_and_suction_closes_it(folder):
    outputs = run_plain_ogs(folder / "precracked_hydro_mechanics.prj")
    swollen, shrunk = (on_top(outputs[step], "displacement")[:, 1] for step in (2, 4))
    intact = 0.8 * 1e6 / STIFFNESS[1, 1]
    np.testing.assert_allclose(shrunk, -intact, rtol=1e-9)
    assert swollen.mean() > 1.15 * intact


def test_cooling_opens_a_crack_and_heating_closes_it(folder):
    outputs = run_plain_ogs(folder / "precracked_thermo_mechanics.prj")
    cooled, heated = (on_top(outputs[step], "NodalForces")[:, 1].sum() for step in (2, 4))
    intact = STIFFNESS[1].sum() * 1e-5 * 10
    assert heated == pytest.approx(-intact, rel=1e-9)
    assert 0.5 * intact < cooled < 0.85 * intact


def test_a_bedded_block_slips_for_good_at_jaegers_strength(folder):
    outputs = run_plain_ogs(folder / "bedded_block.prj")[1:]
    stress = np.array([-on_top(output, "NodalForces")[:, 1].sum() / 0.05 for output in outputs])
    slip = np.array([output.point_data["slip"].mean() for output in outputs])
    beta, friction = np.arccos(0.6), np.tan(np.radians(25))
    strength = 5e6 + 2 * (6e6 + 5e6 * friction) / ((1 - friction / np.tan(beta)) * np.sin(2 * beta))
    np.testing.assert_allclose(stress[1:3], strength, rtol=1e-8)
    # At a constant stress, all further shortening is slip, less what its dilatancy gives back.
    shortening = np.sin(beta) * np.cos(beta) - friction * np.cos(beta) ** 2
    assert slip[2] - slip[1] == pytest.approx(1e-3 / shortening, rel=1e-8)
    assert slip[0] == 0 and slip[3] == pytest.approx(slip[2], rel=1e-12)
    assert stress[3] < strength / 2


def test_the_documented_block_can_be_pasted(folder):
    manual = (PROJECTS.parent / "docs/opengeosys.md").read_text(encoding="utf-8")
    block = ElementTree.fromstring(re.search(r"```xml\n(.*?)```", manual, re.DOTALL)[1])
    project = folder / "precracked_plate.prj"
    tree = ElementTree.parse(project)
    process = tree.find("processes/process")
    process.remove(process.find("constitutive_relation"))
    process.append(block)
    tree.write(project)
    force = on_top(run_plain_ogs(project)[-1], "NodalForces")[:, 1].sum()
    assert force == pytest.approx(-STIFFNESS[1, 1] * 1e-3, rel=1e-9)
