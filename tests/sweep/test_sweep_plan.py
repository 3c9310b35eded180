"""What a sweep file stands for, and the keys of its cases. Nothing is solved here."""

import codecs
import itertools
import shutil
from pathlib import Path

import meshio
import pytest
import tomli_w
from sweep_samples import LENGTH, bar

import pyorch
from pyorch._materials.behaviour import library_path
from pyorch._tasks.sweep.cluster import share_cores
from pyorch._tasks.sweep.plan import plan
from pyorch._tasks.sweep.schema import read_sweep


def planned(source):
    sweep, _, folder = read_sweep(source)
    return plan(sweep, folder, Path("out"), {})


def key(case, **changes):
    (task,) = planned({"case": case, "set": changes})[1].values()
    return task.key


def write_square(path, side=LENGTH / 2):
    points = [[0, 0, 0], [side, 0, 0], [side, side, 0], [0, side, 0]]
    meshio.write_points_cells(path, points, [("quad", [[0, 1, 2, 3]])])


@pytest.mark.parametrize(("name", "length"), [("paper", 8e-6), ("paper-coarse", 4e-5)])
def test_the_paper_has_sixteen_cases(name, length):
    settings = [task.settings for task in planned(name)[1].values()]
    found = [
        (each["name"].split("-")[0], each["model"]["split"], each["material"][0]["angle"])
        for each in settings
    ]
    tests, splits = ["tension", "shear"], ["vol-dev", "no-tension"]
    assert found == list(itertools.product(tests, splits, [-45, 0, 45, 90]))
    assert {each["model"]["length"] for each in settings} == {length}


def test_a_list_is_crossed_with_the_grid_on_top_of_set():
    members, tasks = planned(
        {
            "case": bar(),
            "set": {"solver": {"engine": "ogs"}, "material.nu": 0.1},
            "list": [{"material": {"nu": 0.3}}, {"model.crack": "AT1"}],
            "grid": {"material.Gc": [1, 2]},
        }
    )
    assert members[2].parameters == {"model.crack": "AT1", "material.Gc": 1}
    settings = [task.settings for task in tasks.values()]
    assert [(s["material"][0]["nu"], s["model"]["crack"]) for s in settings[::2]] == [
        (0.3, "AT2"),
        (0.1, "AT1"),
    ]
    assert {each["solver"]["engine"] for each in settings} == {"ogs"}


def test_the_key_follows_the_resolved_settings():
    plain = key(bar())
    assert key(bar(), name="other", solver={"threads": 3}, model={"crack": "at2"}) == plain
    changes = [{"material.Gc": 50.000001}, {"solver.engine": "ogs"}, {"loading.steps.count": 21}]
    assert len({plain, *(key(bar(), **change) for change in changes)}) == 4


@pytest.mark.parametrize("suffix", [".vtu", ".xdmf"])
def test_the_key_follows_the_content_of_the_mesh(tmp_path, suffix):
    first, second = (bar() | {"mesh": {"file": tmp_path / f"{n}{suffix}"}} for n in "ab")
    write_square(first["mesh"]["file"])
    write_square(second["mesh"]["file"])
    assert key(first) == key(second)
    write_square(first["mesh"]["file"], side=LENGTH)  # which changes only the .h5 of an .xdmf
    assert key(first) != key(second)


def test_the_key_follows_the_content_of_the_library(tmp_path):
    library = Path(shutil.copy(library_path(), tmp_path))
    before = key(bar(), model={"library": library})
    assert before == key(bar())
    library.write_bytes(library.read_bytes() + b"rebuilt")
    assert key(bar(), model={"library": library}) != before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_paths_start_from_the_sweep_file_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "mes essais").mkdir()
    (tmp_path / "mes essais" / "bar.toml").write_text(tomli_w.dumps(bar()))
    write_square(tmp_path / "carré.vtu")
    text = 'Case = "mes essais/bar.toml"\r\n[GRID]\r\nmesh = [{ file = "carré.vtu" }]\r\n'
    (tmp_path / "sweep.toml").write_bytes(codecs.encode(text, encoding))
    (task,) = planned(tmp_path / "sweep.toml")[1].values()
    assert task.settings["mesh"] == {"file": str(tmp_path / "carré.vtu")}


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("papers", "not a file or a bundled sweep .*paper-coarse"),
        ({"grid": {"material.Gc": [1]}}, "say what to vary"),
        ({"case": "tension", "grids": {}}, "Did you mean 'grid'"),
        ({"case": "tension", "grid": {"material.Gc": 1}}, "needs a list of values"),
        ({"case": "tension", "grid": {"material.angel": [1, 2]}}, "Did you mean 'angle'"),
        ({"case": "tenson"}, "Did you mean 'tension'"),
        ({"case": "tension", "grid": {"a": [1]}, "list": [{"a": 2}]}, "both grid and list"),
        ({"case": "tension", "grid": dict.fromkeys("abc", [1] * 100)}, "1,000,000 cases"),
        ({"point": "a.mtest"}, "no keys to vary"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(tmp_path, sweep, message):
    with pytest.raises(pyorch.InputError, match=message):
        pyorch.run_sweep(sweep, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_varied_key_cannot_be_overridden(tmp_path):
    with pytest.raises(pyorch.InputError, match=r"varies material\.angle"):
        pyorch.run_sweep("paper", tmp_path, overrides={"material.angle": 3})


def test_the_folder_of_a_run_is_left_alone(tmp_path):
    (tmp_path / "summary.json").touch()
    with pytest.raises(pyorch.InputError, match="not the folder of a sweep"):
        pyorch.run_sweep("paper", tmp_path)


def test_without_dask_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setattr("pyorch._tasks.sweep.cluster.find_spec", lambda name: None)
    with pytest.raises(pyorch.InputError, match="`cluster` extra"):
        pyorch.run_sweep("paper", tmp_path)


@pytest.mark.parametrize(
    ("cases", "workers", "threads", "expected"),
    [(16, None, 1, (8, 1)), (2, None, 1, (2, 4)), (16, 2, 1, (2, 4)), (16, None, 4, (2, 4))],
)
def test_workers_times_threads_are_the_cores(cases, workers, threads, expected):
    assert share_cores(8, cases, workers, threads) == expected


def test_the_key_tells_whether_and_how_finely_the_mesh_adapts():
    ways = [False, True, {"h": 1e-5}]
    assert len({key("tension-coarse", **{"mesh.adapt": way}) for way in ways}) == len(ways)
    assert key("brazilian") != key("brazilian", **{"mesh.adapt": False})
