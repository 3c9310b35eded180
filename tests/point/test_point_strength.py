"""Strengths against closed forms, and against the peak of a path."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyorch

E, NU, GC, LENGTH = 30e9, 0.2, 50.0, 1e-2
BEDDED = {"E1": 210e9, "E2": 70e9, "nu12": 0.52, "nu13": 0.3, "G12": 20e9, "Gc": GC}
AT1_ENERGY = 3 * GC / (16 * LENGTH)


def curves(material, crack="AT1"):
    point = {"material": material, "model": {"crack": crack, "length": LENGTH}}
    table = pyorch.run_point(point, strength=True).strength

    def curve(name, split):
        rows = (table["curve"] == name) & (table["split"] == split)
        return np.radians(table["angle"][rows]), table["strength"][rows]

    return curve


def test_isotropic_bars():
    at1, at2 = (curves({"E": E, "nu": NU, "Gc": GC}, crack) for crack in ("AT1", "AT2"))
    unsplit = np.sqrt(3 * E * GC / (8 * LENGTH))
    assert_allclose(at1("tension", "vol-dev")[1], unsplit)
    assert_allclose(at2("compression", "none")[1], 9 / 16 * np.sqrt(E * GC / (3 * LENGTH)))
    assert_allclose(at1("compression", "vol-dev")[1], unsplit * np.sqrt(1.5 / (1 + NU)))
    volume, shape = np.sqrt(1 - 2 * NU), np.sqrt(1 + NU)
    assert_allclose(at1("tension", "no-tension")[1], unsplit * 3 / (volume + 2 * shape))
    assert_allclose(at1("compression", "no-tension")[1], unsplit * 3 / (shape - volume) / 2**0.5)


def test_amors_envelope_is_von_mises_in_compression():
    direction, radius = curves({"E": E, "nu": NU, "Gc": GC})("biaxial", "vol-dev")
    x, y = radius * np.cos(direction), radius * np.sin(direction)
    shape = (1 + NU) / (3 * E) * (x * x - x * y + y * y)
    assert_allclose(shape + (1 - 2 * NU) / (6 * E) * np.maximum(x + y, 0) ** 2, AT1_ENERGY)


def test_without_poisson_effect_no_tension_is_open_toward_compression():
    curve = curves({"E": E, "nu": 0, "Gc": GC})
    direction, radius = curve("biaxial", "no-tension")
    closed = (direction < np.pi) | (direction > 1.5 * np.pi)
    assert np.isinf(radius[~closed]).all()
    pull = np.maximum([np.cos(direction), np.sin(direction)], 0)[:, closed] * radius[closed]
    assert_allclose((pull**2).sum(axis=0) / (2 * E), AT1_ENERGY)
    direction, radius = curve("shear", "no-tension")
    largest = np.cos(direction) / 2 + np.hypot(np.cos(direction) / 2, np.sin(direction))
    assert_allclose(1 / radius, largest / np.sqrt(2 * E * AT1_ENERGY), atol=1e-20)
    assert np.isinf(curve("compression", "no-tension")[1]).all()


def test_strength_against_bedding_follows_the_off_axis_modulus():
    angle, strength = curves(BEDDED | {"angle": 10})("tension", "none")
    c, s = np.cos(angle), np.sin(angle)
    compliance = c**4 / 210e9 + (1 / 20e9 - 2 * 0.52 / 210e9) * (c * s) ** 2 + s**4 / 70e9
    assert_allclose(strength, np.sqrt(2 * AT1_ENERGY / compliance))


@pytest.mark.parametrize("crack", ["AT1", "AT2"])
@pytest.mark.parametrize("split", ["vol-dev", "no-tension"])
@pytest.mark.parametrize(
    ("name", "degrees", "direction"),
    [("compression", 30, {"xx": -1}), ("shear", 120, {"yy": -0.5, "xy": 0.75**0.5})],
)
def test_a_path_carries_the_strength_and_no_more(name, degrees, direction, split, crack):
    material = BEDDED | {"angle": 30}
    angle, strength = curves(material, crack)(name, split)
    peak = strength[np.isclose(angle, np.radians(degrees))].item()

    def load(factor):
        stress = {c: [[0, 0], [1, factor * peak * share]] for c, share in direction.items()}
        model = {"split": split, "crack": crack, "length": LENGTH}
        path = {"steps": {"to": 1, "count": 2}, "stress": stress}
        return pyorch.run_point({"material": material, "model": model, "path": path}).table

    assert load(0.9999)["damage"][-1] == pytest.approx(0.25 if crack == "AT2" else 0, abs=0.01)
    with pytest.raises(pyorch.RunError, match="beyond its strength"):
        load(1.0001)
