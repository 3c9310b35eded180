"""Random small cases end, and their energy is the work that was done on them."""

import signal
import tomllib
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec

import pytest
from energy_balance import balances, has_potential, misses
from random_cases import write_case

from pyorch import RunError, Simulation

SEEDS = range(32)
CPU_SECONDS = 30  # for one case
_MOUTH = "a crack that opens on the surface changes the fluid's volume, at no cost to the damage"
KNOWN_MISSES = {
    1: _MOUTH,
    5: "the smooth steps gain 6% of the energy, for a cause that is not known",
    10: _MOUTH,
    27: _MOUTH,
}


@contextmanager
def cpu_limit(seconds):
    if not hasattr(signal, "setitimer"):  # Windows
        yield
        return
    before = signal.signal(signal.SIGPROF, lambda *_: pytest.fail(f"stalled for {seconds} s"))
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def known(seed):
    if seed not in KNOWN_MISSES:
        return seed
    miss = pytest.mark.xfail(reason=KNOWN_MISSES[seed], raises=AssertionError, strict=True)
    return pytest.param(seed, marks=miss)


@pytest.mark.parametrize("seed", [known(seed) for seed in SEEDS])
def test_a_random_case_ends_and_its_energy_balances(seed, tmp_path, request):
    path, steps = write_case(seed, tmp_path), []
    tables = tomllib.loads(path.read_text("utf-8"))
    if "specimen" in tables or tables["mesh"].get("notched_plate", {}).get("structured") is False:
        request.getfixturevalue("working_gmsh")
    if tables["solver"].get("linear") == "multigrid" and not find_spec("pyamg"):
        pytest.skip("multigrid needs PyAMG")
    simulation = Simulation(path)
    try:
        with cpu_limit(CPU_SECONDS):
            steps.extend(simulation.steps())
    except RunError as error:
        # Only forces can overload a body, and then it has no step.
        if steps or "cannot carry" not in str(error):
            raise
    if has_potential(simulation.case):
        assert list(misses(list(balances(simulation.case, steps)), steps)) == []


@pytest.fixture(scope="module")
def pulled_bar():
    """Whose damage grows smoothly, up to about its peak."""
    case = {
        "mesh": {"box": {"size": [1, 2], "cells": [2, 4]}},
        "material": {"E": 1000, "nu": 0.2, "Gc": 0.001},
        "model": {"length": 1, "thickness": 3},
        "boundary": [{"on": "bottom", "ux": 0, "uy": 0}, {"on": "top", "uy": "load"}],
        "loading": {"steps": [{"to": 0.001, "count": 25}]},
    }
    simulation = Simulation(case)
    return simulation.case, list(simulation.steps())


@pytest.mark.parametrize(
    ("factor", "first_step", "expected"),
    [
        (1, 1, None),
        (1.03, 1, "off by +"),
        (0.97, 1, "off by -"),
        (1.02, 20, "creates"),
        (0.98, 20, "loses"),
    ],
)
def test_the_check_sees_a_small_error_of_the_energy(pulled_bar, factor, first_step, expected):
    case, steps = pulled_bar
    steps = steps[: first_step - 1] + [
        replace(
            s, elastic_energy=factor * s.elastic_energy, surface_energy=factor * s.surface_energy
        )
        for s in steps[first_step - 1 :]
    ]
    found = " ".join(misses(list(balances(case, steps)), steps))
    assert expected in found if expected else not found
