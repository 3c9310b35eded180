"""Wu's cohesive law against the closed form of a bar."""

import numpy as np
import pytest
from scipy.integrate import quad
from solver_support import model_of, solve

from pyorch import InputError
from pyorch._linalg.graph import NodeGraph
from pyorch._materials.softening import SOFTENINGS
from pyorch._physics.damage.cohesive import damage_problem

E, STRENGTH, GC, LENGTH, BAR = 30e3, 3.0, 0.12, 5.0, 30.0
CONCRETE = {"E": E, "nu": 0, "Gc": GC, "tensile_strength": STRENGTH}
SHALE = {"E1": E, "E2": 12e3, "nu12": 0.3, "nu13": 0.2, "G12": 6e3, "Gc": GC}
SHALE |= {"tensile_strength": STRENGTH}
CURVES = {
    "linear": (2, -0.5, 0),
    "exponential": (2.5, 0.1748, 0),
    "cornelissen": (2, 1.3868, 0.6567),
}


def bar(cells_in_length=5, dimension=2, kind="quad", end=0.07, steps=35):
    h = LENGTH / cells_in_length
    box = {"size": [BAR, h, h][:dimension], "cells": [round(BAR / h), 1, 1][:dimension]}
    held = [{"on": {"x": 0, axis: 0}, f"u{axis}": 0} for axis in "yz"[: dimension - 1]]
    return {
        "mesh": {"box": box | {"kind": kind}},
        "material": CONCRETE,
        "model": {"crack": "cohesive", "length": LENGTH}
        | ({"hypothesis": "plane-stress", "thickness": 1 / h} if dimension == 2 else {}),
        "boundary": [
            {"on": "left", "ux": 0, "damage": 0},
            {"on": "right", "ux": "load", "damage": 0},
            *held,
        ],
        "loading": {"steps": [{"to": 0.004, "count": 4}, {"to": end, "count": steps}]},
    }


def softening_curve(p, a2, a3):
    """Opening and stress, from the first integral of the damage's equation in a bar."""

    def compliance(d):
        return d * (1 + a2 * d + a2 * a3 * d**2) / (1 - d) ** p

    def point(peak):
        ratio = peak * (2 - peak) / compliance(peak)

        def integrand(root):
            d = peak * (1 - root**2)
            return 2 * root * peak * compliance(d) / np.sqrt(d * (2 - d) - ratio * compliance(d))

        stress = np.sqrt(ratio / 2)
        return 8 / np.pi * stress * quad(integrand, 0, 1)[0] * GC / STRENGTH, stress * STRENGTH

    return np.array([(0, STRENGTH), *map(point, np.linspace(0.01, 0.99, 50))]).T


def test_the_closed_form_gives_the_curves_that_it_is_named_for():
    opening, stress = softening_curve(*CURVES["linear"])
    assert stress == pytest.approx(STRENGTH * (1 - opening * STRENGTH / (2 * GC)), abs=1e-8)
    opening, stress = softening_curve(*CURVES["exponential"])
    assert stress == pytest.approx(STRENGTH * np.exp(-opening * STRENGTH / GC), abs=0.01)


@pytest.mark.parametrize("softening", CURVES)
def test_a_bar_has_its_strength_and_softening_curve(softening):
    run = solve(bar(10), model__softening=softening)
    stress = run.column("force")
    assert stress.max() == pytest.approx(STRENGTH, rel=0.02)
    opening = run.column("load") - stress * BAR / E
    expected = np.interp(opening, *softening_curve(*CURVES[softening]))
    assert stress[2:] == pytest.approx(expected[2:], abs=0.02 * STRENGTH)


def test_the_mesh_correction_leaves_the_strength_and_restores_the_energy():
    run = solve(bar(3, end=0.15, steps=50), model__mesh_correction=True)
    load, force = (np.append(0, run.column(name)) for name in ("load", "force"))
    assert force.max() == pytest.approx(STRENGTH, rel=1e-3)
    assert np.trapezoid(force, load) == pytest.approx(GC, rel=0.02)


@pytest.mark.parametrize(
    ("material", "split", "dimension", "kind"),
    [
        (SHALE, "no-tension", 3, "hexahedron"),
        (SHALE, "vol-dev", 2, "triangle"),
        (CONCRETE | {"nu": 0.3}, "no-tension", 3, "tetra"),
        (CONCRETE | {"nu": 0.3}, "spectral", 2, "quad"),
        (CONCRETE | {"nu": 0.3}, "effective-stress", 2, "quad"),
    ],
)
def test_the_strength_is_as_given_with_every_split(material, split, dimension, kind):
    case = bar(2, dimension, kind) | {"material": material}
    if dimension == 3:
        case["boundary"][-1]["on"] = {"z": 0}
    run = solve(case, model__split=split, loading={"steps": {"to": 0.006}})
    area = (LENGTH / 2) ** 2 if dimension == 3 else 1
    stress = run.column("force") / area
    assert stress[run.onset - 1] == pytest.approx(STRENGTH, rel=0.01)
    if split != "spectral":  # whose parts are not orthogonal, so that it hardens for a while
        assert stress[-1] < stress.max() == pytest.approx(STRENGTH, rel=0.01)


def test_across_the_bedding_the_strength_follows_the_modulus_and_the_energy_is_the_bedding_s():
    material = {k: v for k, v in SHALE.items() if k != "Gc"} | {"nu12": 0, "nu13": 0, "angle": 90}
    material |= {"Gc_along": GC / 2, "Gc_across": GC}
    run = solve(bar(10, end=0.09, steps=90) | {"material": material}, model__split="none")
    load, force = (np.append(0, run.column(name)) for name in ("load", "force"))
    assert force.max() == pytest.approx(STRENGTH * np.sqrt(12e3 / E), rel=0.01)
    assert np.trapezoid(force, load) == pytest.approx(GC / 2 * (1 + 0.1 / np.pi), rel=0.01)


def test_a_free_bar_localises_and_unloads_to_the_origin():
    case = bar(steps=10, end=0.02)
    for boundary in case["boundary"]:
        boundary.pop("damage", None)
    case["loading"]["steps"].append({"to": 0.01, "count": 1})
    *_, opened, unloaded = solve(case).rows
    assert (opened.damage > 0.01).mean() < 0.55
    assert unloaded.force == pytest.approx(opened.force / 2, rel=1e-3)


def test_the_opengeosys_engine_gives_the_same():
    pytest.importorskip("ogs")
    case = bar(2, end=0.03, steps=4)
    case["model"] = {"crack": "cohesive", "length": LENGTH, "split": "effective-stress"}
    ours, theirs = (solve(case, solver__engine=each) for each in ("builtin", "ogs"))
    assert theirs.column("force") == pytest.approx(ours.column("force"), rel=1e-3)


@pytest.mark.parametrize("softening", CURVES)
def test_the_damage_problem_goes_down_the_energy_from_anywhere(softening):
    model = model_of(bar(kind="triangle"), model__softening=softening)
    problem, random = damage_problem(model, NodeGraph(model.mesh)), np.random.default_rng(0)
    drive = STRENGTH**2 / E * 10 ** random.uniform(-2, 4, model.mesh.cell_count)
    problem.drive(drive)

    def energy(d):
        return (1 - 1e-8) * problem.volumes * drive @ problem.mean_degradation(
            d
        ) + problem.surface_energy(d)

    damage = np.minimum(random.uniform(0.01, 0.99, model.mesh.node_count), problem.upper)
    step = 1e-6 * damage * random.normal(size=len(damage))
    change = energy(damage + step) - energy(damage - step)
    assert problem.gradient(damage) @ step == pytest.approx(change / 2, rel=1e-5)
    for _ in range(8):
        before, damage = damage, problem.minimiser(damage, problem.gradient(damage), 1e-8)
        assert energy(damage) <= energy(before) * (1 + 1e-12)
    assert problem.residual(damage, problem.gradient(damage)) <= 1e-8


@pytest.mark.parametrize("softening", SOFTENINGS.values())
def test_the_degradation_is_convex_from_the_least_rate(softening):
    damage = np.linspace(0, 1, 201)
    assert softening.derivatives(damage, softening.least_rate)[1].min() > -1e-12
    assert softening.derivatives(damage, 0.99 * softening.least_rate)[1].min() < 0


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"material.tensile_strength": None}, "needs a tensile_strength"),
        ({"model.characteristic_length": 400}, "not both"),
        ({"model.softening": "hyperbolic"}, "choose from linear, exponential"),
        ({"model.crack": "strength", "model.softening": "exponential"}, "has no softening"),
        ({"model.crack": "AT1", "model.characteristic_length": 1}, "is for crack"),
        ({"model.length": 340}, "at most 339"),  # 4 l_ch / (1.5 π)
        ({"material": SHALE, "model.split": "spectral"}, "for isotropic materials"),
        ({"model.split": "ogs-masonry"}, "no plane stress"),
    ],
)
def test_mistakes(overrides, message):
    with pytest.raises(InputError, match=message):
        model_of(bar(), **overrides)
