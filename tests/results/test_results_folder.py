import errno
import json
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from case_samples import bar

from pyorch import InputError, open_results, run
from pyorch._mesh import box
from pyorch._results.fields import read_fields, write_fields
from pyorch._results.files import FolderLock
from pyorch._results.records import Snapshot


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_folder_holds_the_closed_form_of_a_bar_and_stands_alone(tmp_path):
    run(bar(), tmp_path / "first")
    folder = (tmp_path / "first").rename(tmp_path / "déplacé ici")
    results = open_results(folder)

    assert results.summary == json.loads((folder / "summary.json").read_text())
    assert (results.summary["format_version"], results.summary["status"]) == (2, "completed")
    assert results.summary["onset_load"] is None
    assert results.summary["peak_force"] == pytest.approx(5)
    assert results.history["step"].tolist() == results.saved_steps == [1, 2]
    assert results.history["elastic_energy"] == pytest.approx([0.00625, 0.025])
    assert results.fields(1).displacement[:, 0] == pytest.approx(results.mesh.points[:, 0] / 400)
    assert (folder / "overview.png").read_bytes().startswith(b"\x89PNG")
    again = run(folder / "case.toml", tmp_path / "again")
    assert again.history["force"] == pytest.approx([2.5, 5])


@pytest.mark.parametrize(("steps", "times"), [([0.1, 0.2], [0.1, 0.2]), ([0.1, 0], [1, 2])])
def test_paraview_gets_the_steps_in_order(tmp_path, steps, times):
    run(bar({"loading.steps": steps}), tmp_path)
    entries = ElementTree.parse(tmp_path / "fields.pvd").findall(".//DataSet")
    assert [float(entry.get("timestep")) for entry in entries] == times
    stored = [meshio.read(tmp_path / entry.get("file")) for entry in entries]
    assert [each.point_data["displacement"].max() for each in stored] == pytest.approx(steps)


def test_tensors_are_stored_as_plain_components_in_vtks_order(tmp_path):
    mesh, root = box([1, 1, 1], [1, 1, 1], "hexahedron"), np.sqrt(2)
    kelvin = np.array([[11, 22, 33, 12 * root, 13 * root, 23 * root]])
    damage = np.full(8, 1 / 3)
    write_fields(
        tmp_path, Snapshot(4, 1.0, mesh.points, damage, kelvin, -kelvin, np.ones(1), mesh=mesh)
    )
    stored = meshio.read(tmp_path / "fields" / "step-0000004.vtu")
    assert stored.cell_data["strain"][0][0] == pytest.approx([11, 22, 33, 12, 23, 13])
    assert stored.point_data["sigma"][5] == pytest.approx([-11, -22, -33, -12, -23, -13])
    read = read_fields(tmp_path, mesh, 4, 1.0)
    assert read.stress == pytest.approx(-kelvin, rel=1e-15)
    assert read.damage.tolist() == damage.tolist()


@pytest.mark.parametrize("adapt", [False, {"h": 0.3}])
def test_fields_also_have_the_names_and_the_places_of_opengeosys(tmp_path, adapt):
    mesh = box([2, 1], [2, 1], "triangle")
    mesh.cell_data["MaterialIDs"] = np.array([3.0, 3, 7, 7])
    case = {
        "mesh": {"in_memory": mesh, "adapt": adapt},
        "material": [
            {"on": n, "E": modulus, "nu": 0, "Gc": 1e9} for n, modulus in [(3, 4), (7, 1)]
        ],
        "model": {"length": 1},
        "boundary": [{"on": "left", "ux": 0, "uy": 0}, {"on": "right", "traction": ["load", 0]}],
        "gauge": {"name": "end", "at": [2, 0.5], "quantity": "ux"},
        "loading": {"steps": [0.01]},
    }
    run(case, tmp_path)
    stored = meshio.read(tmp_path / "fields" / "step-0000001.vtu")
    x, (ids,) = stored.points[:, 0], stored.cell_data["MaterialIDs"]
    assert ids.dtype == np.int32
    assert ids.tolist() == np.where(x[stored.cells[0].data].mean(axis=1) < 1, 3, 7).tolist()
    assert stored.point_data["sigma"] == pytest.approx(
        np.tile([0.01, 0, 0, 0], (len(x), 1)), abs=1e-6
    )
    strain = stored.point_data["epsilon"][x != 1, 0]
    assert strain == pytest.approx(np.where(x[x != 1] < 1, 0.0025, 0.01), rel=1e-4)


def test_a_result_is_replaced_only_when_asked_and_other_files_stay(tmp_path):
    run(bar(), tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "report.html").write_text("of the old result")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="--overwrite"):
        run(bar(), tmp_path)
    with pytest.raises(InputError, match="Unknown group"):
        run(bar({"boundary.0.on": "nowhere"}), tmp_path, overwrite=True)
    assert contents(tmp_path) == before

    results = run(bar({"loading.steps": [0.02]}), tmp_path, overwrite=True)
    assert results.history["force"] == pytest.approx([10])
    assert [path.name for path in (tmp_path / "fields").iterdir()] == ["step-0000001.vtu"]
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "report.html").exists()


def test_files_that_no_run_wrote_are_never_replaced(tmp_path):
    (tmp_path / "mesh.vtu").write_text("mine")
    with pytest.raises(InputError, match=r"would replace its mesh\.vtu"):
        run(bar(), tmp_path, overwrite=True)
    assert (tmp_path / "mesh.vtu").read_text() == "mine"
    with pytest.raises(InputError, match="choose another"):
        run(bar(), tmp_path / "mesh.vtu")


def test_two_runs_cannot_share_a_folder(tmp_path):
    with FolderLock(tmp_path), pytest.raises(InputError, match="another run is writing"):
        run(bar(), tmp_path, overwrite=True)


def test_an_unfinished_run_is_running_only_while_its_process_holds_the_folder(tmp_path):
    summary = run(bar(), tmp_path).summary | {"status": "incomplete"}
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    with (tmp_path / "history.csv").open("a") as history:
        history.write("3,0.015,7")
    with FolderLock(tmp_path):
        assert open_results(tmp_path).summary["status"] == "running"
    results = open_results(tmp_path)
    assert (results.summary["status"], results.summary["steps"]) == ("interrupted", 2)


@pytest.mark.parametrize(
    ("summary", "message"),
    [(None, "has no summary"), ("[1", "damaged"), ('{"format_version": 3}', "upgrade pyorch")],
)
def test_a_folder_that_cannot_be_opened_says_why(tmp_path, summary, message):
    if summary:
        (tmp_path / "summary.json").write_text(summary)
    with pytest.raises(InputError, match=message):
        open_results(tmp_path)


def test_a_file_system_without_locks_gives_a_warning(tmp_path, monkeypatch, caplog):
    def unsupported(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", unsupported)
    assert run(bar(), tmp_path).summary["status"] == "completed"
    assert "cannot be locked" in caplog.text
