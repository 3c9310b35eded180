"""Bursts, in which a body moves to its next balance, and collapses, in which it finds none."""

import numpy as np
import pytest
from site_samples import line_crack, ring, sheet
from solver_support import solve
from strength_samples import column, jaeger

import pyorch
from pyorch._solve.coupling import staggered
from pyorch._solve.coupling.motion import Motion

YOUNG, TOUGHNESS, LENGTH = 30e3, 0.02, 2.0
STRENGTH = np.sqrt(3 * YOUNG * TOUGHNESS / (8 * LENGTH))


@pytest.fixture
def moves(monkeypatch):
    """The loads at which the body has moved. The iteration gives up early, so that it does."""
    loads, step = [], Motion.solve

    def noted(self, trial):
        loads.append(trial.at.load)
        step(self, trial)

    monkeypatch.setattr(Motion, "solve", noted)
    monkeypatch.setattr(staggered, "_PATIENCE", 6)
    return loads


def bar(right, steps):
    return {
        "mesh": {"box": {"size": [60, 2], "cells": [60, 2]}},
        "material": {"E": YOUNG, "nu": 0, "Gc": TOUGHNESS},
        "model": {"crack": "AT1", "length": LENGTH, "thickness": 3},
        "boundary": [{"on": "left", "ux": 0}, {"on": "bottom", "uy": 0}, {"on": "right"} | right],
        "loading": {"steps": steps},
    }


def test_a_bar_that_snaps_loses_what_its_crack_does_not_take():
    stresses = STRENGTH * np.array([0.5, 0.999, 1.001, 1.5])
    record = solve(bar({"ux": {"load": 60 / YOUNG}}, stresses.tolist()))
    stored = stresses[2] ** 2 / (2 * YOUNG) * 60 * 2 * 3
    left = record.rows[2].elastic_energy + record.rows[2].surface_energy
    assert left < stored / 2
    assert record.column("burst_energy") == pytest.approx([0, 0, *[stored - left] * 2], rel=5e-3)


def test_a_crack_that_grows_with_the_load_loses_nothing():
    case = bar({"ux": "load"}, [{"to": 0.05, "count": 50}])
    case["mesh"]["box"] = {"size": [8, 2], "cells": [8, 2]}
    case["material"] |= {"tensile_strength": 3}
    record = solve(case, model__crack="strength")
    assert record.rows[-1].max_damage > 0.8 and not record.column("burst_energy").any()


def on_platens(case):
    case["boundary"] = [each for each in case["boundary"] if each["on"] != "top"]
    platen = {"on": "top", "plane": {"point": [0, 60], "normal": [0, -1]}, "uy": {"load": -1}}
    return case | {"contact": platen}


def adaptive(case):
    case["mesh"] = {"box": case["mesh"]["box"] | {"cells": [4, 12]}, "adapt": {"h": 2}}
    return case


@pytest.mark.parametrize("change", [dict, on_platens, adaptive])
def test_a_column_that_bursts_comes_to_rest_on_its_friction(change, moves):
    record = solve(change(column(60, 10, [0.1, 0.13, 0.16, 0.25], h=2)))
    assert moves and record.limit_load is None
    stress = record.column("force") / 20
    assert stress.max() < jaeger(60, 10)[0]
    assert jaeger(60, 10, residual=True)[0] < stress[-1] < 0.8 * jaeger(60, 10)[0]


def test_a_committed_step_passes_against_the_bound_that_it_started_from(monkeypatch):
    """Or against that of the motion's last commit, if the body has moved."""
    residuals, commit = [], staggered.StaggeredSolver.commit

    def checked(self, found):
        problem = self._problem
        problem.drive(found.response.driving_energy)
        residuals.append(problem.residual(found.damage, problem.gradient(found.damage)))
        commit(self, found)

    monkeypatch.setattr(staggered.StaggeredSolver, "commit", checked)
    record = solve(column(30, 1, [{"to": 0.3}], h=1.25, size=(20, 50)))
    assert record.column("iterations").max() > 50
    assert max(residuals) <= 1e-4


@pytest.mark.parametrize("fluid", [{"pressure": {"load": 150}}, {"volume": {"load": 1.5}}])
def test_a_wet_crack_comes_to_the_same_state_by_motion(fluid, request):
    rock = {"E": 20e3, "nu": 0.2, "Gc": 0.02, "tensile_strength": 2}
    case = line_crack(sheet(*[np.linspace(-12, 12, 25) + 0.5] * 2), 4, 2, rock, **fluid)
    case["model"] = {"crack": "strength", "length": 2}
    expected = solve(case).rows[-1]
    moves = request.getfixturevalue("moves")
    staggered._PATIENCE = 1
    moved = solve(case).rows[-1]
    assert moves
    assert moved.gauges == pytest.approx(expected.gauges, rel=0.01)


def test_a_collapse_leaves_the_last_state_that_stood(tmp_path):
    results = pyorch.run(bar({"traction": ["load", 0]}, [8.0, 16.0]), tmp_path)
    limit, collapse = (results.summary[key] for key in ("limit_load", "collapse_load"))
    assert limit < STRENGTH * 1.0001 < collapse * 1.0002 < 1.002 * limit
    assert results.fields().damage.max() < 0.01
    assert (tmp_path / "collapse.png").stat().st_size > 1000
    again = pyorch.run(tmp_path, resume=True)
    assert again.summary["collapse_load"] == collapse and (tmp_path / "collapse.png").exists()


def test_a_wall_of_broken_rock_stands_only_with_support():
    """Without cohesion, a wall needs some pressure, and then friction carries the rest."""
    rock = {"E": 5e3, "nu": 0.25, "Gc": 2e-3, "tensile_strength": 1, "cohesion": 1.5}
    case = {
        "mesh": ring(np.geomspace(2, 30, 15), 24),
        "material": rock
        | {"friction_angle": 25, "initial_stress": dict.fromkeys(("xx", "yy", "zz"), -6)},
        "model": {"crack": "strength", "length": 0.8},
        "boundary": [{"on": "rim", "ux": 0, "uy": 0}, {"on": "wall", "release": "load"}],
        "loading": {"steps": [{"to": 1, "count": 10}]},
    }
    record = solve(case)
    # Kirsch's hoop stress meets Mohr and Coulomb's strength at this release.
    first_yield = np.sin(np.radians(25)) + 1.5 / 6 * np.cos(np.radians(25))
    assert first_yield < record.limit_load < 1
    assert np.linalg.norm(record.last.displacement, axis=1).max() < 2 / 4
    assert solve(case, loading__steps=[{"to": 0.8, "count": 8}]).limit_load is None
