"""TOML that is nested without end is refused, wherever it comes from."""

import pytest

import pyorch
from pyorch._case.overrides import parse_assignments
from pyorch._text import read_toml

DEEP = {
    "lists": "a = " + "[" * 5000 + "]" * 5000,
    "lists that the parser takes": "a = " + "[" * 200 + "]" * 200,
    "tables": "a = " + "{a = " * 5000 + "1" + "}" * 5000,
    "a dotted key": "a." * 200_000 + "a = 1",
    "a quoted key": "a = {" + '"b\\"" . \'c\'.' * 100_000 + "a = 1}",
    "a table's name": "[" + "a." * 200_000 + "a]",
    "keys within tables": "a = " + ("{" + "a." * 40 + "a = ") * 40 + "1" + "}" * 40,
}


@pytest.mark.parametrize("kind", DEEP)
@pytest.mark.parametrize("task", ["load_case", "run_sweep", "fit"])
def test_a_file_is_refused(tmp_path, task, kind):
    (tmp_path / "a.toml").write_text(DEEP[kind])
    with pytest.raises(pyorch.InputError, match=r"not valid TOML.*nested more than 50 deep"):
        getattr(pyorch, task)(tmp_path / "a.toml")


def test_an_endless_number_is_refused_and_long_lists_are_not(tmp_path):
    (tmp_path / "a.toml").write_text("a = " + "9" * 10_000)
    with pytest.raises(pyorch.InputError, match="thousands of digits"):
        read_toml(tmp_path / "a.toml")
    (tmp_path / "a.toml").write_text(f"# {'.' * 99}\na = {[[0.5, 1.5]] * 1000}")
    assert read_toml(tmp_path / "a.toml") == {"a": [[0.5, 1.5]] * 1000}


@pytest.mark.parametrize(
    "assignment", [DEEP["lists"], DEEP["tables"], "a." * 5000 + "a=1"], ids=len
)
def test_an_override_is_refused_in_few_words(assignment):
    with pytest.raises(pyorch.InputError) as refusal:
        pyorch.load_case("tension", parse_assignments([assignment]))
    assert len(str(refusal.value)) < 300
