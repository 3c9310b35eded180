"""A field that no part of the solver knows moves between meshes, ranks and checkpoints."""

from dataclasses import fields, is_dataclass, replace
from typing import get_args

import adaptive_samples
import numpy as np
import pytest
from solver_support import model_of

from pyorch import Simulation
from pyorch._arrays import Floats, Indices, Mask
from pyorch._mesh.grading import Zone, graded
from pyorch._mesh.refinement import Refinement
from pyorch._model import model as records
from pyorch._results.checkpoint import read_checkpoint, write_checkpoint
from pyorch._solve.adaptation.transfer import Transfer
from pyorch._solve.fields import Field
from pyorch._solve.numbering import Numbering
from pyorch._solve.parallel.states import checkpointed_state, join_states, select_state
from pyorch._solve.selection import Selection, select_model
from pyorch._solve.state import State

ROCK = {"E": 20e3, "nu": 0.2, "Gc": 1, "tensile_strength": 5, "expansion": 1e-5}
CASE = {  # with every kind of memory that an engine has
    "mesh": adaptive_samples.coarse_box([8, 8], [4, 4], adapt={"h": 2}),
    "material": [ROCK, ROCK | {"on": {"x": [0, 2]}}],
    "model": {"crack": "strength", "length": 4},
    "boundary": {"on": "bottom", "ux": 0, "uy": 0},
    "contact": {
        "on": "top",
        "plane": {"point": [0, 8], "normal": [0, -1]},
        "uy": {"load": -1},
        "rough": True,
    },
    "initial_crack": {"points": [[4.5, 3], [5.5, 3]]},
    "fluid": {"volume": {"load": 10}},
    "temperature": {"change": "load"},
    "loading": {"steps": [1e-4]},
}


def new_fields(mesh):
    """Functions of the place, which are linear, or constant in each cell of the first mesh."""
    x, y = mesh.points.T
    velocity, column = np.column_stack([y, -2 * x]), mesh.cell_means(x) // 2
    return {
        "pore_pressure": Field("node", 1 + x + 3 * y),
        "velocity": Field("node", velocity.ravel()),
        "acceleration": Field("node", velocity),
        "porosity": Field("cell", column),
        "fabric": Field("cell", np.outer(column, [1, 2, 3])),
    }


def assert_has_new_fields(state, mesh):
    for name, (place, values) in new_fields(mesh).items():
        assert state.arrays[name].place == place
        assert state.arrays[name].values == pytest.approx(values), name


def assert_same(found, expected):
    assert found.arrays.keys() == expected.arrays.keys()
    for name, (place, values) in expected.arrays.items():
        assert found.arrays[name].place == place
        assert np.array_equal(found.arrays[name].values, values), name
    for one, other in zip(
        (found.now, *found.samples), (expected.now, *expected.samples), strict=True
    ):
        assert np.array_equal(one.displacement, other.displacement)
        assert np.array_equal(one.damage, other.damage)


@pytest.fixture(scope="module")
def run():
    """After one step, with the new fields added to its state."""
    simulation = Simulation(CASE)
    next(simulation.steps())
    state, mesh = simulation._state, simulation._numbering.model.mesh
    assert {"contact", "fluid", "temperature", "part0", "part1"} <= state.arrays.keys()
    simulation._state = replace(state, arrays={**state.arrays, **new_fields(mesh)})
    return simulation


def halves(mesh):
    """The right one lacks the second material, and owns no node of the seam."""
    left, corners = mesh.cell_means(mesh.points[:, 0]) < 4, mesh.blocks[0].nodes
    own, other = np.unique(corners[left])[::-1], np.unique(corners[~left])
    seam = np.isin(other, own)
    return [
        Selection.following(mesh, own, np.flatnonzero(left), len(own)),
        Selection.following(
            mesh, np.append(other[~seam], other[seam]), np.flatnonzero(~left), sum(~seam)
        ),
    ]


def test_new_fields_are_refined(run):
    old = run._numbering
    refinement = Refinement(old.mesh, graded([Zone(np.array([[3.0, 8.0]]), 0.4, 1.0)]))
    new = Numbering(run._model_on(refinement.mesh))
    assert new.mesh.cell_count > 2 * old.mesh.cell_count

    fine = Transfer(old, refinement, new).state(run._state)

    assert_has_new_fields(fine, new.model.mesh)
    assert len(fine.arrays["contact"].values) == len(new.model.tools[0].nodes)
    assert len(fine.arrays["part1"].values) == len(new.model.regions[1].cells)
    assert fine.arrays["temperature"].values == pytest.approx(
        np.full(new.mesh.node_count + 2, 1e-4)
    )


def test_new_fields_are_cut_and_joined(run):
    model, state = run._numbering.model, run._state
    subdomains = [(each, select_state(model, state, each)) for each in halves(model.mesh)]
    for selection, own in subdomains:
        assert_has_new_fields(own, select_model(model, selection).mesh)
    assert ["part1" in own.arrays for _, own in subdomains] == [True, False]
    assert_same(join_states(model, subdomains), state)


def test_new_fields_are_in_a_checkpoint(run, tmp_path):
    write_checkpoint(tmp_path, run._state.checkpoint(run._numbering.selection, False))
    stored = read_checkpoint(tmp_path)
    assert_same(State.restore(stored), run._state)
    assert_has_new_fields(checkpointed_state(run._model, stored), run.mesh)
    assert {"history", "point:contact", "point:fluid", "point:temperature"} <= stored.arrays.keys()


def test_new_fields_are_in_the_checkpoint_of_ranks(run):
    model, state = run._numbering.model, run._state
    stored = [
        select_state(model, state, each).checkpoint(each, True) for each in halves(model.mesh)
    ]
    assert_same(checkpointed_state(model, replace(stored[0], pieces=tuple(stored))), state)


def test_every_array_of_a_model_says_what_its_rows_are():
    """Else it would silently keep the mesh's numbering."""
    arrays = Floats, Indices, Mask, records.Schedule
    silent = {
        f"{record.__name__}.{field.name}"
        for record in vars(records).values()
        if is_dataclass(record) and record.__module__ == records.__name__
        for field in fields(record)
        if not hasattr(field.type, "__metadata__")
        and any(each in arrays for each in (field.type, *get_args(field.type)))
    }
    off_the_mesh = {"Model.loads", "Model.times", "Model.automatic", "Model.force_offset"}
    off_the_mesh |= {"Tool.motion", "FluidLoad.amount"}
    by_their_own_code = {"ScaledValues.values", "ScaledValues.curve", "Schedule.constant"}
    by_their_own_code |= {"Region.cells", "Region.axes", "Gauge.rows", "Gauge.weights"}
    assert silent == off_the_mesh | by_their_own_code | {"Model.reaction_dofs"}


def test_a_selected_model_has_the_values_of_the_same_places():
    model = model_of(CASE, material__1__Gc=2, boundary__damage=0)
    left = select_model(model, halves(model.mesh)[0])
    x, y = left.mesh.points.T
    assert np.array_equal(left.toughness, 1 + (left.mesh.cell_means(x) < 2))
    assert np.array_equal(np.sort(left.fixed_damage_nodes), np.flatnonzero(y == 0))
    assert np.array_equal(left.fixed_dofs, np.flatnonzero(y.repeat(2) == 0))
    assert np.array_equal(np.sort(left.tools[0].nodes), np.flatnonzero(y == 8))
    assert left.tools[0].areas == pytest.approx(np.where(x[left.tools[0].nodes] == 0, 1, 2))
