"""Patches, scripts, criteria, and the laws that only some projects use."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from xml.etree.ElementTree import canonicalize, tostring

import numpy as np
import pytest
from prj_support import (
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
from typer.testing import CliRunner

import pyorch
from pyorch._cli import app
from pyorch._mesh import box, read_raw, write_vtu
from pyorch._ogs.opening import open_source
from pyorch._ogs.reading.tree import read_document

pytestmark = pytest.mark.usefixtures("no_picture")


@pytest.fixture
def project():
    held = [condition("left", 0, "zero"), condition("right", 0, "pull")]
    return Project(box([1, 0.1], [10, 1], "quad"), held, parameters={"pull": scaled("one")})


def patch(folder, operations, base="model.prj", name="patch.xml"):
    named = f' base_file="{base}"' if base else ""
    (folder / name).write_text(
        f"<OpenGeoSysProjectDiff{named}>{operations}</OpenGeoSysProjectDiff>"
    )
    return folder / name


def set_value(name, value):
    return (
        f"<replace sel=\"/*/parameters/parameter[name='{name}']/values/text()\">{value}</replace>"
    )


def test_a_patch_gives_what_opengeosys_makes_of_it(tmp_path, project):
    if find_spec("ogs") is None:
        pytest.skip("needs the ogs extra")
    project.write(tmp_path, elastic_twin=True)
    spare = [tag("parameter", constant(1), name=f"spare{i}") for i in range(5)]
    file = patch(
        tmp_path,
        set_value("E", 7)
        + f'<add sel="/*/parameters">{spare[0]}</add>'
        + f'<add sel="/*/parameters" pos="prepend">{spare[1]}</add>'
        + f'<add sel="/*/parameters/parameter[3]" pos="before">{spare[2]}</add>'
        + f'<add sel="//parameter[./name/text() = \'nu\']" pos="after">{spare[3]}</add>'
        + f"<replace sel=\"/*/parameters/parameter[name='ls']\">{spare[4].strip()}</replace>"
        + "<remove sel=\"/OpenGeoSysProject/parameters/parameter[name='gc']\"/>"
        + '<replace msel="//secondary_variable[2]/@output_name">strain</replace>'
        + '<add sel="/*/processes/process/constitutive_relation" type="@id">0</add>',
        "twin.prj",
    )
    command = [Path(sys.executable).with_name("ogs"), file, "--write-prj", "-o", tmp_path / "out"]
    subprocess.run(command, capture_output=True, check=False)
    ours, theirs = (
        canonicalize(tostring(read_document(each, "OpenGeoSysProject")._element), strip_text=True)
        for each in (file, *tmp_path.glob("out/*_processed.prj"))
    )
    assert ours == theirs


def test_patches_stack(tmp_path, project):
    project.write(tmp_path)
    patch(tmp_path, set_value("E", 7) + set_value("ls", 2), name="first.xml")
    second = patch(tmp_path, set_value("ls", 3), "first.xml")
    last = patch(tmp_path, set_value("E", 9), None, "last.xml")
    case = open_source(second, None).case
    assert (case.material[0].E, case.model.length) == (7, 3)
    arguments = ["run", str(second), "--patch", str(last), "-o", str(tmp_path / "out"), "-q"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert pyorch.Results(tmp_path / "out").history["force"][-1] == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("operations", "base", "message"),
    [
        (set_value("F", 1), "model.prj", "matches 0 places"),
        ('<remove sel="/*/parameters/parameter"/>', "model.prj", "must match one"),
        ("<remove sel=\"/*/*[contains(., 'a')]\"/>", "model.prj", "XPath is not supported"),
        ('<move sel="/*/curves"/>', "model.prj", "only add, replace and remove"),
        ('<replace sel="/*/curves">1</replace>', "model.prj", "text()"),
        ("", None, "--patch"),
        ("", "patch.xml", "its own base_file"),
    ],
)
def test_a_patch_that_does_not_fit(tmp_path, project, operations, base, message):
    project.write(tmp_path)
    with pytest.raises(pyorch.InputError, match=message):
        open_source(patch(tmp_path, operations, base), None)


def scripted(folder, project, answer):
    (folder / "grip.py").write_text(
        "import OpenGeoSys, pathlib\npathlib.Path(ogs_prj_directory, 'ran').touch()\n"
        "class Grip(OpenGeoSys.BoundaryCondition):\n"
        f"    def getDirichletBCValue(self, t, x, node, u): return {answer}\ngrip = Grip()"
    )
    project.extra, project.steps = tag("python_script", "grip.py"), stepping(0, 1, (1, 0.5))
    project.displacement[1] = tag(
        "boundary_condition", mesh="right", type="Python", component=0, bc_object="grip"
    )
    return project.write(folder)


def test_a_script_runs_only_with_the_flag(tmp_path, project):
    path = scripted(tmp_path, project, "True, t**2")
    with pytest.raises(pyorch.InputError, match="--run-script"):
        pyorch.run(path, tmp_path / "out")
    assert not (tmp_path / "ran").exists()
    arguments = ["run", str(path), "--run-script", "-o", str(tmp_path / "out"), "-q"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert pyorch.Results(tmp_path / "out").history["force"] == pytest.approx([0.025, 0.1])
    assert "OpenGeoSys" not in sys.modules


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ("True, 2 * u[0]", "depends on the solution"),
        ("u[1] == 0, 1", "depends on the solution"),
        ("t > 0.7, 1", "at some times only"),
        ("True, 1 / 0", "ZeroDivisionError"),
        ("True, float('nan')", "gives nan"),
        ("1.0", "TypeError"),
    ],
)
def test_a_script_that_cannot_be_asked_in_advance(tmp_path, project, answer, message):
    with pytest.raises(pyorch.InputError, match=message):
        open_source(scripted(tmp_path, project, answer), {"project.run_script": True})


def test_a_wave_survives_the_way_through_a_stored_case(tmp_path, project):
    path = scripted(tmp_path, project, "True, t + 10 * x[1] * t**2")
    first = pyorch.run(path, tmp_path / "first", overrides={"project.run_script": True})
    again = pyorch.run(first.directory / "case.toml", tmp_path / "again")
    for step, load in zip(again.saved_steps, (0.5, 1.0)[-len(again.saved_steps) :], strict=True):
        moved = again.fields(step).displacement[again.mesh.points[:, 0] == 1, 0]
        assert sorted(moved) == pytest.approx([load, load + load**2], rel=1e-12)


@pytest.mark.parametrize(
    ("criterion", "tolerance"),
    [
        ({"norm_type": "INFINITY_N", "abstol": 1e-2, "reltol": 1e-10}, 1e-4),
        ({"norm_type": "INFINITY_N", "reltol": 1e-6}, 1e-6),
        ({"norm_type": "NORM2", "abstol": 1e-5}, 1e-5 / np.sqrt(22)),
        ({"norm_type": "NORM1", "reltol": 1e-16}, 1e-9),
    ],
)
def test_criteria_count_where_they_are_tighter(tmp_path, project, criterion, tolerance):
    loose = tag("convergence_criterion", type="DeltaX", norm_type="NORM2", reltol=0.1)
    criteria = tag(
        "convergence_criteria", loose, tag("convergence_criterion", type="DeltaX", **criterion)
    )
    coupling = tag("global_process_coupling", criteria, max_iter=100)
    path = edit(project.write(tmp_path), "</time_loop>", f"{coupling}</time_loop>")
    assert open_source(path, None).case.solver.tolerance == pytest.approx(tolerance)
    assert open_source(path, {"solver.tolerance": 1e-3}).case.solver.tolerance == 1e-3


@pytest.mark.parametrize("split", ["EffectiveStress", "Spectral"])
def test_a_cohesive_bar_softens_from_the_strength_of_its_characteristic_length(
    tmp_path, project, split
):
    project.mesh, project.crack, project.split = box([1, 0.01], [100, 1], "quad"), "COHESIVE", split
    project.parameters |= {"gc": constant(4), "ls": constant(0.1)}
    project.phasefield = [condition(end, 0, "intact") for end in ("left", "right")]
    project.curves, project.steps = {"ramp": ([0, 1], [0, 4])}, stepping(0, 1, (1, 0.25))
    own = tag("characteristic_length", 4) + tag("softening_curve", "Exponential")
    path = edit(project.write(tmp_path), "</process>", f"{own}</process>")
    stress = np.array([step.force for step in pyorch.Simulation(path).steps()]) / 0.01
    assert stress == pytest.approx(np.exp(-(np.arange(1, 5) - stress) / 4), abs=0.01)


def test_orthomasonry_says_that_it_differs(tmp_path, project):
    project.split = "OrthoMasonry"
    path = project.write(tmp_path)
    assert "--like-ogs" in open_source(path, None).notices[-1]
    alike = open_source(path, {"project.like_ogs": True})
    assert alike.case.model.split == "ogs-masonry"
    assert "--like-ogs" not in "".join(alike.notices)
    with pytest.raises(pyorch.InputError, match="is for an OpenGeoSys project"):
        open_source("tension-coarse", {"project.like_ogs": True})


@pytest.mark.parametrize(
    ("scheme", "column", "expected"),
    [("static", "fluid_pressure", [1, 1]), ("propagating", "fluid_volume", [0.5, 1])],
)
def test_a_pressurised_crack_pushes_the_halves_of_a_bar_apart(
    tmp_path, project, scheme, column, expected
):
    project.displacement[1] = condition("right", 0, "zero")
    broken = np.abs(project.mesh.points[:, 0] - 0.45) < 0.06
    project.fields = {"body": ({"crack": 1.0 - broken}, {})}
    project.parameters |= {"intact": mesh_field("MeshNode", "crack"), "ls": constant(0.1)}
    project.steps, project.output = (
        stepping(0, 1, (1, 0.5)),
        variables("sigma") + tag("prefix", "a"),
    )
    own = tag("pressurized_crack_scheme", scheme)
    path = edit(project.write(tmp_path), "</process>", f"{own}</process>")
    results = pyorch.run(path, tmp_path / "out")
    assert results.history[column] == pytest.approx(expected, rel=1e-3)
    sigma = read_raw(tmp_path / "out/a_ts_2_t_1.000000.vtu").point_data["sigma"]
    assert sigma[:, 0] == pytest.approx(-results.history["fluid_pressure"][-1], rel=0.01)


def test_a_stress_field_in_another_order_than_opengeosys_s_is_refused(tmp_path, project):
    project.parameters["rock"] = mesh_field("MeshElement", "s")
    path = edit(project.write(tmp_path), "</process>", tag("initial_stress", "rock") + "</process>")
    field, names = np.ones((project.mesh.cell_count, 4)), ["xx", "xy", "yy", "zz"]
    write_vtu(tmp_path / "body.vtu", project.mesh, {}, {"s": field}, component_names={"s": names})
    with pytest.raises(pyorch.InputError, match=r"holds xx xy yy zz, but .* as xx yy zz xy"):
        pyorch.run(path, tmp_path / "out")


def test_an_initial_stress_acts_unless_the_run_is_like_opengeosys_s(tmp_path, project):
    project.parameters |= {"rock": constant([-3, 0, -2, 0]), "nu": constant(0.25)}
    project.output = variables("sigma") + tag("prefix", "a")
    path = edit(project.write(tmp_path), "</process>", tag("initial_stress", "rock") + "</process>")
    assert "overwrites it" in "".join(open_source(path, None).notices)
    pulled = np.array([1, 0, 0.25, 0]) / (1 - 0.25**2)
    for like_ogs, expected in [(False, pulled - [3, 0, 2, 0]), (True, pulled)]:
        folder = tmp_path / str(like_ogs)
        pyorch.run(path, folder, overrides={"project.like_ogs": like_ogs})
        sigma = read_raw(folder / "a_ts_1_t_1.000000.vtu").point_data["sigma"]
        assert sigma - expected == pytest.approx(0, abs=1e-3)
