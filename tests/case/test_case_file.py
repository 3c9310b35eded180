import tomllib

import numpy as np
import pytest
from case_samples import BAR, bar

from pyorch import InputError, load_case
from pyorch._case import build_model
from pyorch._case.load import bundled_cases
from pyorch._case.overrides import apply_overrides, parse_assignments
from pyorch._case.schema.case import case_text
from pyorch._mesh import box, save_mesh


@pytest.mark.parametrize("name", ["tension", "shear"])
def test_the_papers_path_has_1810_steps_free_of_rounding(name):
    expected = [float(f"{2 * n}e-7") for n in range(1, 11)]
    expected += [float(f"{n}e-8") for n in range(201, 2001)]
    assert load_case(name).loading.loads().tolist() == expected


@pytest.mark.parametrize(
    ("steps", "loads"),
    [
        ([{"to": 0.3, "by": 0.1}], [0.1, 0.2, 0.3]),
        ([{"to": 0.25, "by": 0.1}], [0.1, 0.2, 0.25]),
        ([{"to": 0.1 + 0.2, "by": 0.1}], [0.1, 0.2, 0.1 + 0.2]),
        ([{"to": 0.2, "count": 2}, {"to": -0.2, "by": 0.2}], [0.1, 0.2, 0, -0.2]),
        ([{"to": -1, "by": -0.5}], [-0.5, -1]),
        ([{"to": 1, "by": 5}], [1]),
        ([1, 3, 2], [1, 3, 2]),
    ],
)
def test_load_paths(steps, loads):
    assert bar({"loading.steps": steps}).loading.loads().tolist() == loads


@pytest.mark.parametrize(
    ("output", "saved"),
    [
        ({}, set(range(2, 41, 2))),
        ({"every": 15}, {15, 30, 40}),
        ({"steps": [3, 99]}, {3, 40}),
        ({"steps": []}, {40}),
        ({"loads": [5, 12.5]}, {5, 13, 28, 35, 40}),
    ],
)
def test_saved_steps(output, saved):
    case = bar({"loading.steps": [{"to": 20, "by": 1}, {"to": 0, "by": 1}], "output": output})
    loads = [0, *case.loading.loads()]
    steps = range(1, len(loads))
    assert {s for s in steps if case.output.saves(s, *loads[s - 1 : s + 1], len(steps))} == saved


def test_set_values_are_toml_or_else_text():
    given = ["a=45", "b = vol-dev", "c=[1, 2]", "d={ y = 1 }", "e=.5", "f=x=y", 'g="7"']
    expected = {"a": 45, "b": "vol-dev", "c": [1, 2], "d": {"y": 1}, "e": 0.5, "f": "x=y", "g": "7"}
    assert parse_assignments(given) == expected


@pytest.mark.parametrize("assignment", ["angle", "=4", "angle=", "steps=[{to=1"])
def test_a_malformed_assignment_is_refused(assignment):
    with pytest.raises(InputError, match="--set"):
        parse_assignments([assignment])


def test_overrides_reach_into_lists_and_leave_their_input_alone():
    data = {"one": [{"a": 1}], "two": [{"a": 1}, {"a": 2, "b": 3}]}
    changes = {"ONE.A": 5, "two.*.c": 0, "two[1].b": None, "two.-2.a": np.int64(9), "new.key": 1}
    assert apply_overrides(data, changes) == {
        "one": [{"a": 5}],
        "two": [{"a": 9, "c": 0}, {"a": 2, "c": 0}],
        "new": {"key": 1},
    }
    assert data == {"one": [{"a": 1}], "two": [{"a": 1}, {"a": 2, "b": 3}]}


@pytest.mark.parametrize("name", list(bundled_cases()))
def test_a_case_reads_back_from_its_stored_text(name):
    value = {"value": 2e9, "curve": [[0, 0], [1, 1]]}
    case = load_case(name, {"boundary.0.ux": value, "boundary.0.on": {"y": [0, 1], "group": 3}})
    stored = load_case(tomllib.loads(case_text(case, "mesh.vtu")))
    assert stored.to_dict() | {"mesh": None} == case.to_dict() | {"mesh": None}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_case_written_on_windows(tmp_path, encoding):
    folder = tmp_path / "grès fin"
    (folder / "Maillages").mkdir(parents=True)
    save_mesh(box([2, 1], [8, 4]), folder / "Maillages" / "Éprouvette 1.vtu")
    text = "[MESH]\nFILE = 'maillages\\éprouvette 1.VTU'\n" + BAR[BAR.index("[material]") :].upper()
    text = text.replace("[MODEL]", '[MODEL]\nSplit = "Vol-Dev"\ncrack = "at1"')
    (folder / "essai.toml").write_text(text, encoding=encoding, newline="\r\n")

    case = load_case(folder / "essai.toml")
    model = build_model(case)
    assert (case.name, case.model.crack, model.mesh.node_count) == ("essai", "AT1", 45)
    assert model.regions[0].behaviour == "OrthotropicVolDev"
    assert model.regions[0].properties["YoungModulus1"] == 1000
    assert model.fixed_displacement.at(3).sum() == 15


def test_a_folder_does_not_hide_a_bundled_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tension").mkdir()
    assert load_case("tension").model.length == 8e-6
