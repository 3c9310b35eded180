"""Strengths and toughness as a case gives them, and what is said of notches."""

import numpy as np
import pytest
from case_samples import bar, bar_model
from scipy.spatial.transform import Rotation
from strength_samples import ROCK

from pyorch import InputError, Simulation, Stiffness, open_results, run

STRENGTH = {"material": ROCK, "model.crack": "strength"}
SHALE = {"E1": 30e3, "E2": 15e3, "nu12": 0.2, "nu13": 0.2, "G12": 8e3}


def properties(changes):
    return bar_model(STRENGTH | changes).regions[0].properties


def test_energies_that_are_left_out_grow_with_the_square_of_their_strength():
    found = properties({})
    assert found["ShearFractureEnergy"] == pytest.approx(0.05 * (3 * np.cos(np.radians(35))) ** 2)
    assert found["BeddingFractureEnergy"] == pytest.approx(0.05 * (2 / 5) ** 2)
    assert found["BeddingShearFractureEnergy"] == pytest.approx(0.05 * (6 / 5) ** 2)


@pytest.mark.parametrize(
    ("hypothesis", "modulus"), [("plane-stress", 1), ("plane-strain", 1 / 0.91)]
)
def test_an_isotropic_intensity_follows_irwin(hypothesis, modulus):
    model = bar_model({"material": {"E": 1, "nu": 0.3, "KIc": 2}, "model.hypothesis": hypothesis})
    assert model.toughness == pytest.approx(4 / modulus)


def test_an_orthotropic_intensity_follows_sih_paris_and_irwin():
    rock = SHALE | {"KIc": 30, "tensile_strength": 6, "bedding": {"KIc": 10, "tensile_strength": 3}}
    found = properties({"material": rock, "model.hypothesis": "plane-stress"})
    n = np.sqrt(2 * (np.sqrt(2) - 0.2) + 30 / 8)
    assert found["BeddingFractureEnergy"] == pytest.approx(100 * n / 2 / np.sqrt(30e3 * 15e3))
    assert found["FractureEnergy"] == pytest.approx(900 * n / 2 / 30e3)


def test_an_intensity_holds_for_a_stiffness_that_is_given_turned():
    turn = Rotation.from_euler("z", 30, degrees=True).as_matrix()
    voigt = Stiffness.transversely_isotropic(**SHALE).rotated(turn).voigt.tolist()
    model = bar_model({"material": {"voigt": voigt, "KIc": 1}, "model.hypothesis": "plane-stress"})
    n = np.sqrt(2 * (np.sqrt(2) - 0.2) + 30 / 8)  # the crack runs along y, at 60° to the bedding
    assert model.toughness == pytest.approx(n / 2 * (0.25 / np.sqrt(30e3 * 15e3) + 0.75 / 30e3))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"material.compressive_strength": 50}, "cohesion or compressive_strength, not both"),
        ({"material.tensile_strength": 16}, "tensile_strength = 16 contradicts cohesion.* 15.62"),
        ({"material.bedding.cohesion": 0.5}, "bedding: tensile_strength = 2 contradicts"),
        ({"material.bedding.tensile_strength": 6}, "above the matrix's tensile_strength"),
        ({"material.friction_angle": None}, "cohesion needs a friction_angle"),
        ({"material.bedding.cohesion": None}, "friction_angle acts only with a cohesion"),
        ({"material.friction_angle": 90}, "from 0 to under 90"),
        ({"material.cohesion": 0}, "cohesion: must be positive"),
        ({"material.KIc": 1}, "either as Gc, as KIc"),
        ({"material.bedding": {"Gc": 1}}, "acts only with a tensile_strength"),
        (
            {"material.Gc": None, "material.Gc_along": 1, "material.Gc_across": 2},
            "takes no Gc_along",
        ),
        ({"material": {"E": 1, "nu": 0, "Gc": 1}}, "needs a strength"),
        ({"model.length": 11}, "too large for .*at most 10,"),
        ({"material.bedding.Gc": 1e-4}, "too large for bedding.tensile_strength.*at most 0.125,"),
        ({"model.irreversibility": "threshold"}, "would let a crack"),
        ({"model.hypothesis": "axisymmetric", "model.thickness": 2}, "remove model.thickness"),
        ({"model.crack": "AT1", "model.length": None, "material.tensile_strength": None}, "length"),
    ],
)
def test_contradictions_are_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        bar_model(STRENGTH | changes)


def test_a_length_that_is_left_out_is_chosen_and_kept(tmp_path, no_picture):
    case = bar(STRENGTH | {"model.length": None, "loading.steps": [1e-4]})
    assert run(case, tmp_path).summary["length"] == open_results(tmp_path).case.model.length == 0.75
    assert run(case, tmp_path, resume=True).summary["status"] == "completed"
    assert bar_model(STRENGTH | {"model.length": None, "material.Gc": 1e-3}).length == 0.2


def test_a_brittle_law_takes_its_length_from_a_strength_and_names_what_it_passes_over():
    model = bar_model({"material": ROCK, "model.crack": "AT1", "model.length": None})
    assert model.length == pytest.approx(3 * 20e3 * 0.05 / (8 * 5**2))
    assert "passes over cohesion, friction_angle, bedding" in model.warnings[0]


def test_thickness_multiplies_forces_and_energies():
    *_, thin = Simulation(bar()).steps()
    *_, thick = Simulation(bar({"model.thickness": 7})).steps()
    assert (thick.force, thick.elastic_energy) == pytest.approx((35, 7 * 0.025))
    assert thick.reactions["reaction_left_x"] == pytest.approx(-35)
    assert thick.fields().stress == pytest.approx(thin.fields().stress)


DIRECTIONAL = {"material.Gc": None, "material.Gc_along": 1000, "material.Gc_across": 3000}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"model.length": 1e-4}, ["not small beside the ligament of 0.0005"]),
        (DIRECTIONAL | {"model.length": 1e-5}, ["starts undamaged"]),
        (DIRECTIONAL, ["3 times as long", "at most 1.4e-05"]),
        (DIRECTIONAL | {"material.angle": 90}, []),
        (
            DIRECTIONAL
            | {
                "model.length": 1e-5,
                "boundary.0.on": {"x": [-1, 0], "y": 0},
                "boundary.0.damage": 1,
            },
            [],
        ),
    ],
)
def test_a_notch_whose_peak_cannot_be_trusted_is_named(changes, expected):
    warnings = Simulation("tension-coarse", overrides=changes).warnings
    assert len(warnings) == len(expected)
    assert all(words in warning for words, warning in zip(expected, warnings, strict=True))


def test_the_cohesive_law_chooses_its_length_from_the_characteristic_length():
    """The linear softening's g is convex up to ℓ = 8 l_ch / (3π)."""
    case = {
        "mesh": {"box": {"size": [4, 4], "cells": [2, 2]}},
        "material": {"E": 1000, "nu": 0.2, "Gc": 0.1},
        "model": {"crack": "cohesive", "characteristic_length": 3},
        "boundary": [{"on": "bottom", "ux": 0, "uy": 0}, {"on": "top", "uy": "load"}],
        "loading": {"steps": [0.001]},
    }
    assert Simulation(case).case.model.length == 2.54
