"""A uniform bar with no lateral contraction, against the closed forms."""

import numpy as np
import pytest
from solver_support import solve

YOUNG, TOUGHNESS, LENGTH = 100.0, 0.02, 0.5
IRREVERSIBILITIES = ["bound", "history", "threshold"]


def bar(steps, kind="quad", **model):
    solid = kind in ("tetra", "hexahedron")
    boundary = [{"on": "left", "ux": 0}, {"on": "right", "ux": "load"}, {"on": "bottom", "uy": 0}]
    return {
        "mesh": {"box": {"size": [1] * (2 + solid), "cells": [4, 2, 2][: 2 + solid], "kind": kind}},
        "material": {"E": YOUNG, "nu": 0, "Gc": TOUGHNESS},
        "model": {"length": LENGTH, "residual_stiffness": 0, **model},
        "boundary": boundary + [{"on": "back", "uz": 0}] * solid,
        "loading": {"steps": list(steps)},
        "solver": {"tolerance": 1e-9},
    }


def at2_damage(strain):
    twice_energy = YOUNG * np.asarray(strain) ** 2
    return twice_energy / (TOUGHNESS / LENGTH + twice_energy)


@pytest.mark.parametrize("method", ["accelerated", "plain"])
@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "hexahedron"])
def test_at2_follows_its_closed_form_without_lag(kind, method):
    strains = np.linspace(0.001, 0.012, 12)
    record = solve(bar(strains, kind), solver__method=method)
    damage = at2_damage(strains)
    assert record.column("max_damage") == pytest.approx(damage, abs=1e-8)
    assert record.column("force") == pytest.approx((1 - damage) ** 2 * YOUNG * strains, rel=1e-7)
    surface = TOUGHNESS * damage**2 / (2 * LENGTH)
    assert record.column("surface_energy") == pytest.approx(surface, rel=1e-5)


@pytest.mark.parametrize("irreversibility", IRREVERSIBILITIES)
def test_at1_is_intact_just_below_its_threshold_and_not_above(irreversibility):
    threshold = np.sqrt(3 * TOUGHNESS / (8 * LENGTH * YOUNG))
    case = bar([0.9999 * threshold, 1.0001 * threshold], crack="AT1")
    below, above = solve(case, model__irreversibility=irreversibility).column("max_damage")
    assert below == 0
    assert above == pytest.approx(1 - 1.0001**-2, rel=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        {"irreversibility": "bound"},
        {"irreversibility": "history"},
        {"irreversibility": "threshold", "irreversible_threshold": 0.1},
    ],
)
def test_unloading_heals_nothing(model):
    strains = np.array([0.005, 0.01, 0.005, 0, 0.008, 0.011])
    record = solve(bar(strains, **model))
    damage = at2_damage(np.maximum.accumulate(strains))
    assert record.column("max_damage") == pytest.approx(damage, abs=1e-8)
    assert record.column("force") == pytest.approx((1 - damage) ** 2 * YOUNG * strains, abs=1e-7)


def test_damage_below_the_threshold_is_reversible():
    strains = [0.01, 0.005]
    record = solve(bar(strains, irreversibility="threshold"))
    assert record.column("max_damage") == pytest.approx(at2_damage(strains), abs=1e-8)


@pytest.mark.parametrize("residual_stiffness", [0, 1e-8])
@pytest.mark.parametrize(("split", "closed_share"), [("no-tension", 1), ("none", 0)])
def test_broken_bar_pushed_shut(split, closed_share, residual_stiffness):
    case = bar([0.001, -0.001, 0.002], split=split, residual_stiffness=residual_stiffness)
    case["initial_crack"] = [{"points": [[0.6, 0], [0.6, 1]]}]
    forces = solve(case).column("force")
    assert forces == pytest.approx([0, -0.001 * YOUNG * closed_share, 0], abs=1e-7)


@pytest.mark.parametrize(
    ("crack", "profile"),
    [("AT2", lambda x: np.exp(-x)), ("AT1", lambda x: np.maximum(1 - x / 2, 0) ** 2)],
)
def test_half_crack_has_the_optimal_profile_and_half_the_toughness(crack, profile):
    """Clipping the unconstrained AT1 solution at zero would give a far narrower band."""
    case = bar([1e-9], crack=crack, length=0.1)
    case["mesh"]["box"]["cells"] = [200, 1]
    case["boundary"][0]["damage"] = 1
    record = solve(case)
    x = np.tile(np.linspace(0, 10, 201), 2)
    assert np.sort(record.last.damage) == pytest.approx(np.sort(profile(x)), abs=1e-4)
    assert record.rows[0].surface_energy == pytest.approx(TOUGHNESS / 2, rel=5e-4)


def test_slender_bar_snaps_through_one_layer_of_cells():
    """A broken layer of height h has Gc (1 + h / 2ℓ). Noisy iterates would skew the crack."""
    case = bar(np.arange(1, 11) * 0.45, "hexahedron", split="vol-dev", length=0.02)
    case["mesh"]["box"] |= {"size": [1, 0.05, 0.05], "cells": [100, 5, 5]}
    case["material"] = {"E": 1, "nu": 0.15, "Gc": 1}
    case["model"] |= {"irreversibility": "threshold", "residual_stiffness": 1e-8}
    case["boundary"] = [
        {"on": "left", "ux": 0, "damage": 0},
        {"on": "right", "ux": "load", "damage": 0},
        {"on": {"x": 0, "y": 0}, "uy": 0},
        {"on": {"x": 0, "y": 0, "z": 0}, "uz": 0},
    ]
    record = solve(case, solver__tolerance=1e-4)
    assert record.rows[-1].surface_energy == pytest.approx(1.25 * 0.05**2, rel=0.02)


def test_a_cell_with_every_dof_fixed():
    case = bar([0.01])
    case["mesh"]["box"]["cells"] = [1, 1]
    case["boundary"].append({"on": "top", "uy": 0})
    assert solve(case).rows[0].max_damage == pytest.approx(at2_damage(0.01), abs=1e-8)
