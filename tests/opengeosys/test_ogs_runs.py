"""Whole runs with the OpenGeoSys engine, and the ways in which they can end."""

import multiprocessing
import os
import re
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from ogs_support import assert_close, balance, block_case, model_of, open_ogs, small_plate

import pyorch
from pyorch._errors import ConvergenceError
from pyorch._materials.behaviour.library import Library
from pyorch._ogs.engine import check_runnable, session
from pyorch._ogs.engine.session import Session
from pyorch._ogs.engine.stepper import Stepper

pytest.importorskip("ogs")

OGS = {"solver.engine": "ogs"}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="SIGIO is fatal on Linux only")


def assert_engines_agree(name, split, directory, library=None):
    overrides = small_plate(name, split)
    expected = pyorch.run(f"{name}-coarse", directory / "builtin", overrides=overrides)
    overrides |= OGS | ({"model.library": str(library)} if library else {})
    actual = pyorch.run(f"{name}-coarse", directory / "ogs", overrides=overrides)

    force = expected.history["force"]
    rising = slice(np.flatnonzero(np.diff(force) < 0)[0] + 1)
    np.testing.assert_allclose(actual.history["force"][rising], force[rising], rtol=1e-3)
    assert actual.summary["onset_step"] == expected.summary["onset_step"] is not None
    last = [results.fields(len(force)) for results in (actual, expected)]
    assert_close(last[0].damage, last[1].damage, 0.01)
    return actual


@pytest.mark.parametrize("split", ["vol-dev", "no-tension"])
@pytest.mark.parametrize("name", ["tension", "shear"])
def test_engines_crack_a_plate_alike(name, split, tmp_path):
    force = assert_engines_agree(name, split, tmp_path).history["force"]
    if name == "tension":
        assert force[-1] < 0.2 * force.max()


def test_engines_agree_with_the_mfront_built_library(mfront_library, tmp_path):
    assert_engines_agree("tension", "no-tension", tmp_path, mfront_library)
    assert str(Library(mfront_library).image) in (tmp_path / "ogs/work/engine.prj").read_text()


def test_a_slender_beam_bends_as_far(tmp_path):
    """A small residual can hide a large error here, if an iterative solver stops too early."""
    case = block_case(
        mesh={"box": {"size": [100, 1], "cells": [200, 3]}},
        material={"E": 1e5, "nu": 0.45, "Gc": 1},
        model={"length": 1},
        boundary=[{"on": "left", "ux": 0, "uy": 0}, {"on": "right", "traction": [0, "load"]}],
        loading={"steps": [0.05, 0.1, 0, -0.1]},
    )
    actual, expected = (
        pyorch.run(case, tmp_path / engine, overrides={"solver.engine": engine}).fields(4)
        for engine in ("ogs", "builtin")
    )
    assert_close(actual.displacement, expected.displacement, 1e-4)


def damaging_block():
    return block_case(loading={"steps": [{"to": 2e-3, "count": 4}]})


def beyond_half_the_load(inputs):
    return inputs["value1"].max() > 1.001e-3


def spoil_the_damage(live, inputs):
    return inputs | {"Damage": inputs["Damage"] + 2}


def crash(live, inputs):
    live._process.send_signal(signal.SIGSEGV)
    return inputs


@pytest.mark.parametrize(
    ("fault", "cause"),
    [(spoil_the_damage, "MFront: integration failed"), (crash, "crashed.*Segmentation")],
)
def test_a_failure_keeps_the_finished_steps_and_resumes(fault, cause, tmp_path, monkeypatch):
    real_step = Session.step

    def faulty_step(self, inputs, outputs):
        inputs = fault(self, inputs) if beyond_half_the_load(inputs) else inputs
        return real_step(self, inputs, outputs)

    overrides, directory = OGS | {"solver.max_cuts": 1}, tmp_path / "run é & co"
    with monkeypatch.context() as patch:
        patch.setattr(Session, "step", faulty_step)
        with pytest.raises(pyorch.RunError, match=f"step 3 .*{cause}") as failure:
            pyorch.run(damaging_block(), directory, overrides=overrides)
    assert Path(re.search("Its log is (.*)", str(failure.value))[1]).is_file()
    stopped = pyorch.open_results(directory)
    assert (stopped.summary["status"], list(stopped.history["step"])) == ("failed", [1, 2])

    resumed = pyorch.run(damaging_block(), directory, overrides=overrides, resume=True)
    expected = pyorch.run(damaging_block(), tmp_path / "builtin")
    assert expected.history["max_damage"][-1] > 0.1
    np.testing.assert_allclose(resumed.history["force"], expected.history["force"], rtol=1e-3)


def test_the_engine_works_again_after_a_failed_step(tmp_path):
    model = model_of(block_case())
    damage = np.zeros(model.mesh.cell_count)
    with open_ogs(model, tmp_path) as engine:
        before = balance(engine, model, 1e-3, damage)
        with pytest.raises(ConvergenceError):
            balance(engine, model, 1e-3, damage + np.nan)
        assert_close(
            balance(engine, model, 5e-4, damage).displacement, before.displacement / 2, 1e-9
        )


def test_a_project_that_does_not_load_names_the_cause(tmp_path):
    model = replace(model_of(block_case()), library=tmp_path / "absent.so")
    with pytest.raises(pyorch.RunError, match=r"while loading.*absent\.so.*ogs\.log"):
        Stepper(model, tmp_path)


def test_a_missing_ogs_is_named_and_costs_no_result(tmp_path, monkeypatch):
    pyorch.run(block_case(), tmp_path)
    monkeypatch.setattr(session, "find_spec", lambda name: None)
    with pytest.raises(pyorch.InputError, match="pip install ogs"):
        pyorch.run(block_case(), tmp_path, overrides=OGS, overwrite=True)
    assert pyorch.open_results(tmp_path).summary["status"] == "completed"


def test_a_behaviour_of_ones_own_is_refused():
    model = model_of(block_case())
    model = replace(model, regions=(replace(model.regions[0], behaviour="Plastic"),))
    with pytest.raises(pyorch.InputError, match="cannot run Plastic"):
        check_runnable(model)


def hold_an_engine(directory, pipe):
    """Open an engine, and hand the end of its input to a process that outlives this one."""
    with open_ogs(model_of(block_case()), directory) as engine:
        child = engine._stepper._session._process
        pipe.send(child.pid)
        multiprocessing.reduction.send_handle(pipe, child.stdin.fileno(), os.getppid())
        signal.pause()


def is_running(pid):
    try:
        return "zombie" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


@linux_only
def test_opengeosys_starts_from_a_daemon_and_dies_with_it(tmp_path):
    """Its input stays open, so it must end as it would in the middle of a long solve."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    parent = context.Process(target=hold_an_engine, args=(tmp_path, theirs), daemon=True)
    parent.start()
    theirs.close()
    pid = ours.recv()
    with os.fdopen(multiprocessing.reduction.recv_handle(ours), "wb"):
        assert is_running(pid)
        parent.kill()
        parent.join()
        deadline = time.monotonic() + 30
        while is_running(pid) and time.monotonic() < deadline:
            time.sleep(0.01)
        assert not is_running(pid)
