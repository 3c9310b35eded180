"""Any number of ranks gives the answer of one process, and goes on from any other number's."""

import shutil

import numpy as np
import pytest
import rank_samples as samples
from rank_support import Job, require_mpi, run_jobs

import pyorch
from pyorch import InputError, RunError
from pyorch._mesh import read_raw
from pyorch._results.layout import stored_fields

TOLERANCE = 1e-5
EXACT = {"solver.tolerance": TOLERANCE}
OTHERWISE = {"linear": "multigrid", "method": "plain"}
LINE = [{"to": 0.02, "count": 5}]

# Each has the numbers of ranks that solve it.
ALIKE = {
    "plate": (samples.plate(), 1, 2, 3, 4),
    "block": (samples.plate(layers=2), 1, 2, 3, 4),
    "at2": (samples.plate(model={"length": 0.8, "irreversibility": "history"}), 2),
    "cohesive": (samples.bar("cohesive", steps=LINE), 2),
    "plain": (samples.quenched_core(1) | {"solver": OTHERWISE}, 2),
    "gauge": (samples.bar("strength", steps=LINE, control="clip"), 2),
    "uniform": (samples.uniform_bar(), 3),
    "slip": (samples.bedded_column(), 3),
    "beams": (samples.falling_beams(), 4),
    "borehole": (samples.borehole(), 3),
    "roller": (samples.adaptive_roller(), 2),
}
# These choose their own steps, which the last digits may move.
CHOSEN = {
    "automatic": samples.bar("cohesive", steps=[{"to": 0.012}]),
    "path": samples.bar("AT1", steps=[{"to": 0.04}], control="path", stop={"force_below": 0.8}),
    "limit": samples.bar("AT1", pull={"traction": ["load", 0]}, steps=[10, 16]),
}
# A function of the number of steps, and how many ranks take each step. 0 is a process alone.
RESUMED = {
    "resumed": (lambda n: samples.plate(loading={"steps": [0.004, 0.008, 0.012][:n]}), 3, 0, 2),
    "contact": (lambda n: samples.pressed_block((0.01, 0.02, 0.03)[:n]), 0, 3, 2),
    "fluid": (lambda n: samples.injection((0.001, 0.002, 0.003)[:n]), 2, 4, 0),
    "heat": (samples.quenched_core, 2, 3, 0),
    "adaptive": (samples.adaptive_plate, 2, 0, 3),
}
REFUSED = {
    "mistake": (samples.plate(material={"E": -1}), InputError, "material"),
    "ogs": (samples.plate(solver={"engine": "ogs"}), InputError, "runs as one process"),
    "few": (
        samples.quenched_core() | {"mesh": {"box": {"size": [4, 4], "cells": [1, 1]}}},
        InputError,
        "too few for 2 ranks",
    ),
}


@pytest.fixture(scope="module")
def world(tmp_path_factory, laws):
    """The folder of all runs, the cases by name, and the errors that the ranks met."""
    require_mpi()
    folder, chains, cases = tmp_path_factory.mktemp("ranks"), {}, dict(CHOSEN)
    series = {"series": (samples.heated_by_series(folder), 2)}
    series["jump"] = (samples.heated_across_a_slit(folder / "slit"), 4)
    for name, (case, *counts) in (ALIKE | series).items():
        cases[name] = case
        for count in counts:
            own = f"{name}-{count}"
            chains[own] = [Job(count, case, folder / own, {"overrides": EXACT})]
    chains |= {name: [Job(2, case, folder / name)] for name, case in CHOSEN.items()}
    memory = {"memory": (lambda n: samples.viscous_plate(laws, n), 4, 2, 0)}
    for name, (case, *counts) in (RESUMED | memory).items():
        cases[name], options = case(len(counts)), {"resume": True, "overrides": EXACT}
        chains[name] = [Job(n, case(i + 1), folder / name, options) for i, n in enumerate(counts)]
    chains |= {name: [Job(2, case, folder / name)] for name, (case, *_) in REFUSED.items()}
    chains["corner"] = [Job(4, samples.viscous_plate(laws, law="Insatiable"), folder / "corner")]
    chains["full-disk"] = [Job(2, samples.quenched_core(), folder / "full-disk")]
    return folder, cases, run_jobs(chains, folder)


@pytest.fixture
def pair(world, no_picture):
    """The results of a case on ranks, and those of a process alone."""
    folder, cases, errors = world

    def both(name, own=None):
        assert not any(map(any, errors[own or name])), errors[own or name]
        options = {"resume": True, "overrides": {} if name in CHOSEN else EXACT}
        if name == "adaptive" and not (folder / f"{name}-alone").exists():
            # Its first meshes depend on how far the path goes, so it too must stop on the way.
            for count in (1, 2):
                pyorch.run(samples.adaptive_plate(count), folder / f"{name}-alone", **options)
        alone = pyorch.run(cases[name], folder / f"{name}-alone", **options)
        return pyorch.open_results(folder / (own or name)), alone

    return both


def assert_alike(found, expected, anywhere=False):
    """The tolerance bounds each residual, so the answers may differ by some multiple of it."""
    assert found.summary["status"] == "completed"
    assert found.history.keys() == expected.history.keys()
    forces = max(
        np.abs(v).max() for k, v in expected.history.items() if "force" in k or "reac" in k
    )
    for name in expected.history.keys() - {"iterations", "seconds"}:
        size = forces if name.startswith("reaction") else np.abs(expected.history[name]).max()
        # A burst's loss counts from a first balance, which no tolerance bounds.
        error = (1e-2 if name == "burst_energy" else 1e-3) * size
        assert found.history[name] == pytest.approx(expected.history[name], abs=error), name
    for key in ("onset_step", "peak", "nodes", "cells", "warnings"):
        assert found.summary[key] == expected.summary[key], key
    ours, theirs = vars(found.fields()), vars(expected.fields())
    if anywhere:  # in a uniform body, the last digits choose between equal cracks
        assert np.sort(ours["damage"]) == pytest.approx(np.sort(theirs["damage"]), abs=2e-3)
        return
    assert ours["damage"] == pytest.approx(theirs["damage"], abs=2e-3)
    for name in ("displacement", "strain", "stress", "opening", "temperature", "fluid_pressure"):
        if theirs[name] is None:
            assert ours[name] is None, name
        else:
            size = np.abs(theirs[name]).max()
            assert ours[name] == pytest.approx(theirs[name], abs=0.02 * size), name


def test_ranks_agree_at_their_seams_on_a_jump_and_on_the_nodal_stress(pair):
    found, expected = pair("jump", "jump-4")
    assert found.fields().temperature == pytest.approx(expected.fields().temperature)
    ours, theirs = (read_raw(stored_fields(each.directory, 2)) for each in (found, expected))
    sigma = theirs.point_data["sigma"]
    assert ours.point_data["sigma"] == pytest.approx(sigma, abs=1e-3 * np.abs(sigma).max())
    assert (ours.cell_data["MaterialIDs"] == ours.cell_data["GlobalCellIds"] % 3).all()


@pytest.mark.parametrize(
    ("name", "count"),
    [("series", 2), *((name, count) for name, (_, *counts) in ALIKE.items() for count in counts)],
)
def test_ranks_give_the_answer_of_one_process(pair, name, count):
    found, expected = pair(name, f"{name}-{count}")
    assert_alike(found, expected, anywhere=name in ("uniform", "slip"))
    assert found.saved_steps == expected.saved_steps
    assert found.summary["ranks"] == count
    if name in ("plate", "block"):
        force = expected.history["force"]
        assert force[-1] < 0.05 * force.max()
        assert found.history["force"] == pytest.approx(force, abs=2 * TOLERANCE * force.max())


@pytest.mark.parametrize("name", CHOSEN)
def test_ranks_choose_steps_as_one_process_does(pair, name):
    found, expected = pair(name)
    assert found.summary["peak"] == expected.summary["peak"]
    assert found.summary["peak_force"] == pytest.approx(expected.summary["peak_force"], rel=1e-3)
    assert abs(found.summary["steps"] - expected.summary["steps"]) <= 2


@pytest.mark.parametrize("name", [*RESUMED, "memory"])
def test_a_run_goes_on_with_any_number_of_ranks(pair, name):
    assert_alike(*pair(name))


@pytest.mark.parametrize("name", REFUSED)
def test_all_ranks_refuse_bad_input_before_anything_is_written(world, name):
    folder, _, errors = world
    _, kind, message = REFUSED[name]
    assert [type(each) for each in errors[name][0]] == [kind, kind]
    assert all(message in str(each) for each in errors[name][0])
    assert not list((folder / name).glob("[!.]*"))


def test_a_law_that_fails_in_one_corner_ends_all_ranks(world):
    folder, _, errors = world
    assert [type(each) for each in errors["corner"][0]] == [RunError] * 4
    summary = pyorch.open_results(folder / "corner").summary
    assert (summary["status"], summary["error"]) == ("failed", str(errors["corner"][0][3]))


def test_a_disk_that_fills_on_one_rank_ends_all_and_lists_no_half_step(world):
    folder, _, errors = world
    assert [type(each) for each in errors["full-disk"][0]] == [RunError] * 2
    assert all("No space left" in str(each) for each in errors["full-disk"][0])
    results = pyorch.open_results(folder / "full-disk")
    assert (results.summary["status"], results.saved_steps) == ("failed", [1])


def test_each_rank_writes_a_piece_and_the_pieces_make_the_mesh(pair):
    found, _ = pair("plate", "plate-3")
    pieces = [pyorch.read_mesh(p) for p in found.directory.glob("fields/step-0000005/*.vtu")]
    assert len(pieces) == 3
    assert sum(piece.cell_count for piece in pieces) == found.mesh.cell_count
    assert max(piece.cell_count for piece in pieces) < 0.4 * found.mesh.cell_count
    assert 'file="fields/step-0000005.pvtu"' in (found.directory / "fields.pvd").read_text()
    joined = pyorch.read_mesh(found.directory / "fields/step-0000005.pvtu")
    assert np.array_equal(joined.points, found.mesh.points)


def test_the_analyses_read_the_pieces_as_one(pair):
    found, expected = pair("plate", "plate-4")
    assert pyorch.crack_path(found).length == pytest.approx(
        pyorch.crack_path(expected).length, 1e-3
    )
    assert pyorch.write_report(found.directory).stat().st_size > 10_000


def test_only_the_last_checkpoints_pieces_are_kept(pair):
    assert len(list(pair("contact")[0].directory.glob("checkpoint-pieces/*/*"))) == 2
    assert not (pair("heat")[0].directory / "checkpoint-pieces").exists()


def test_a_lost_piece_is_named(pair, tmp_path):
    folder = shutil.copytree(pair("plate", "plate-3")[0].directory, tmp_path / "copy")
    next(folder.glob("checkpoint-pieces/*/rank-1.npz")).unlink()
    (folder / "fields/step-0000005/rank-2.vtu").unlink()
    with pytest.raises(InputError, match=r"rank-1\.npz"):
        pyorch.run(folder, resume=True)
    with pytest.raises(InputError, match=r"rank-2\.vtu"):
        pyorch.open_results(folder).fields()
    pyorch.run(samples.plate(), folder, overwrite=True)
    assert not list(folder.rglob("rank-*"))
