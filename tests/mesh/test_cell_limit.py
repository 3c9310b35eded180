"""An adaptive mesh beyond the limit on cells is refused before its cells are made."""

import pytest
from site_samples import ROCK

import pyorch
from pyorch import InputError
from pyorch._case import build_model, load_case
from pyorch._mesh import cells

LINE = {"initial_crack": {"points": [[0, 5.4], [3, 7]]}}
SHEET = {"initial_crack": {"points": [[0, 5.4, 0], [6, 7, 0], [6, 7, 10], [0, 5.4, 10]]}}


def block(dimension, h, length, **more):
    box = {"size": [10] * dimension, "cells": [4] * dimension}
    held = dict.fromkeys(["ux", "uy", "uz"][:dimension], 0)
    return {
        "mesh": {"box": box, "adapt": {"h": h}},
        "material": ROCK,
        "model": {"crack": "AT1", "length": length},
        "boundary": [{"on": "bottom", **held}, {"on": "top", "uy": "load"}],
        "loading": {"steps": [{"to": 0.02}]},
    } | more


@pytest.fixture(autouse=True)
def few_cells_are_made(monkeypatch):
    """The check on the cells that do exist has other words, so it fails these tests."""
    monkeypatch.setattr(cells, "MAX_CELLS", 1_000_000)


@pytest.mark.parametrize(
    "case",
    [
        block(2, 2e-4, 1.5, **LINE),
        block(2, 2e-4, 4e-4, initial_crack={"on": {"x": [0, 5], "y": [2, 6]}}),
        block(3, 0.01, 0.1, **SHEET),
        block(3, 0.006, 0.012, **SHEET),
        block(3, 0.002, 0.004, initial_crack={"on": {"x": [0, 5], "y": 5}}),
        block(3, 0.001, 0.002, material=[ROCK, ROCK | {"on": {"y": [0, 5.3]}}]),
    ],
    ids=["wide band", "broken area", "band in 3D", "sheet", "group", "layer"],
)
def test_the_first_mesh_is_refused(case):
    with pytest.raises(InputError, match=r"mesh\.adapt would make .* the limit is 50,000,000"):
        pyorch.Simulation(case)


def test_a_run_stops_at_a_crack_that_would_need_too_many_and_keeps_its_steps(tmp_path):
    with pytest.raises(InputError, match=r"mesh\.adapt would make"):
        pyorch.run(block(2, 2e-4, 1.5), tmp_path)
    results = pyorch.open_results(tmp_path)
    assert results.summary["status"] == "failed"
    assert results.summary["steps"] > 0


def test_a_small_crack_may_have_fine_cells_in_a_large_body():
    crack = {"points": [[5.1, 5.1, 5.1], [5.11, 5.1, 5.1], [5.1, 5.1, 5.11]]}
    model = build_model(load_case(block(3, 0.001, 0.002, initial_crack=crack)))
    assert model.initial_damage.max() == 1
