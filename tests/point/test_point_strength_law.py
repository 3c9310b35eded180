"""The strength law at a point, against the closed forms of Rankine, Coulomb and Jaeger."""

import csv
import tomllib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyorch

EXAMPLE = Path(__file__).parents[2] / "examples" / "point-shale.toml"
E, FT, GC = 20e3, 2.4, 0.1
ELASTIC = {"E": E, "nu": 0.2}
CONCRETE = ELASTIC | {"tensile_strength": FT, "Gc": GC}
SHAPES = {"hyperbolic": 0, "concrete": 2 / 5.14, "linear": 1}


def run(material, model=None, to=1, count=20, **path):
    point = {"material": material, "model": {"crack": "strength"} | (model or {})}
    return pyorch.run_point(point | {"path": path | {"steps": {"to": to, "count": count}}}).table


def strengths(material, **keys):
    point = {"material": material, "model": {"crack": "strength"}} | keys
    return pyorch.run_point(point, strength=True).strength


def coulomb(confinement, unconfined=100):
    return unconfined + confinement * np.tan(np.radians(45 + 35 / 2)) ** 2


def jaeger(angle, confinement, cohesion=10):
    beta, friction = np.radians(90 - np.abs(angle)), np.tan(np.radians(25))
    lever = np.sin(2 * beta) - 2 * friction * np.cos(beta) ** 2
    slips = lever > 1e-9
    excess = 2 * (cohesion + confinement * friction) / np.where(slips, lever, 1)
    return np.where(slips, confinement + excess, np.inf)


def test_compression_follows_jaeger_and_mohr_coulomb():
    table = pyorch.run_point(EXAMPLE, overrides={"path": None}, strength=True).strength
    assert list(table) == ["curve", "split", "angle", "strength", "confinement", "mechanism"]
    assert set(table["confinement"][table["curve"] == "compression"]) == {0, 5, 10, 20}
    for curve in ("compression", "confinement"):
        rows = table["curve"] == curve
        pressure = table["confinement"][rows]
        matrix, bedding = coulomb(pressure), jaeger(table["angle"][rows], pressure)
        assert_allclose(table["strength"][rows], np.minimum(matrix, bedding), rtol=1e-9)
        assert_array_equal(table["mechanism"][rows], np.where(matrix < bedding, 2, 4))


@pytest.mark.parametrize("unit", [1, 1e6])
def test_tension_is_the_least_of_rankine_and_the_beddings_two_criteria(unit):
    bedding = {"tensile_strength": 3 * unit, "cohesion": 3 * unit, "friction_angle": 25}
    table = strengths({"E": E * unit, "nu": 0.2, "tensile_strength": 8 * unit, "bedding": bedding})
    rows = table["curve"] == "tension"
    sin, cos = (np.abs(f(np.radians(table["angle"][rows]))) for f in (np.sin, np.cos))
    used = np.array(
        [0 * sin + 1 / 8, sin**2 / 3, (sin * cos + sin**2 * np.tan(np.radians(25))) / 3]
    )
    assert_allclose(table["strength"][rows], unit / used.max(axis=0), rtol=1e-9)
    assert_array_equal(table["mechanism"][rows], np.array([1, 3, 4])[used.argmax(axis=0)])
    assert set(table["mechanism"][rows]) == {1, 3, 4}


def test_a_material_that_only_opens_never_breaks_in_compression(tmp_path):
    point = {"material": CONCRETE, "model": {"crack": "strength"}}
    table = pyorch.run_point(point, tmp_path, strength=True).strength
    pushed, biaxial = table["curve"] == "compression", table["curve"] == "biaxial"
    assert np.isinf(table["strength"][pushed]).all()
    assert not table["mechanism"][pushed].any()
    angle = np.radians(table["angle"][biaxial])
    pull = np.max([np.cos(angle), np.sin(angle), 0 * angle], axis=0)
    assert_allclose(FT / table["strength"][biaxial], pull, atol=1e-9)
    assert (tmp_path / "strength.png").is_file()


@pytest.mark.parametrize(
    ("strength", "expected"), [(100, [0, 10, 20, 40]), (7e7, [0, 5e6, 1e7, 2e7])]
)
def test_default_confinements_are_round(strength, expected):
    table = strengths(ELASTIC | {"compressive_strength": strength, "friction_angle": 30})
    assert_array_equal(np.unique(table["confinement"][table["curve"] == "compression"]), expected)


@pytest.mark.parametrize("softening", SHAPES)
def test_a_pulled_point_softens_as_the_closed_form(softening):
    """With a crack strain e, damage is stationary where −g'(d) s e = Gc d / ℓ."""
    model = {"length": 20, "softening": softening, "residual_stiffness": 0}
    pasted = {"mesh_correction": True, "thickness": 100, "hypothesis": "plane-stress"}
    table = run(CONCRETE, model | pasted, count=40, strain={"xx": "1.9e-3 * t"})
    m, work = SHAPES[softening], FT * (table["strain_xx"] - table["stress_xx"] / E) * 20 / GC
    damage = (2 - m) * work / (1 + 2 * (1 - m) * work)
    assert_allclose(table["damage"], damage, atol=1e-10)
    carried = FT * ((1 - m) * (1 - damage) ** 2 + m * (1 - damage))
    assert_allclose(table["stress_xx"], np.minimum(carried, E * table["strain_xx"]), atol=1e-9)
    assert_array_equal(table["mechanism"], E * table["strain_xx"] > FT)


def test_a_crack_closes_and_needs_no_toughness_where_damage_is_imposed():
    strain = {"xx": [[0, 0], [1, 1e-3], [2, -1e-3]]}
    table = run(ELASTIC | {"tensile_strength": FT}, to=2, damage=0.5, strain=strain)
    assert_allclose(table["stress_xx"], np.minimum(E * table["strain_xx"], FT / 4), atol=1e-6)
    assert_array_equal(table["mechanism"], E * table["strain_xx"] > FT / 4)


@pytest.mark.parametrize("angle", [0, 30, 45, 90])
def test_a_triaxial_test_softens_to_friction_and_keeps_its_slip(angle):
    overrides = {"material.angle": angle, "path.steps.count": 60, "model.residual_stiffness": 0}
    table = pyorch.run_point(EXAMPLE, overrides=overrides, check_tangent=True).table
    time, axial, g = table["time"], -table["stress_xx"], (1 - table["damage"]) ** 2
    assert_allclose(table["stress_yy"], -10 * np.minimum(time, 1), atol=1e-8)
    slips = angle in (30, 45)
    limit = jaeger(angle, 10, 10 * g) if slips else coulomb(10, 100 * g)
    sliding, unloading = (time > 2.32) & (time <= 2.5), time > 2.5
    assert_allclose(axial[sliding], limit[sliding], rtol=1e-8)
    assert set(table["mechanism"][sliding]) == {4 if slips else 2}
    assert table["damage"][-1] > 0.1
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    compliance = c**4 / 30e3 + (1 / 7e3 - 2 * 0.3 / 30e3) * (c * s) ** 2 + s**4 / 15e3
    assert_allclose(np.diff(table["strain_xx"][unloading]), -compliance * np.diff(axial[unloading]))
    assert not table["mechanism"][unloading].any()


@pytest.mark.parametrize("path", [{}, {"damage": 0}])
def test_a_stress_just_beyond_the_strength_is_not_carried(path):
    run(CONCRETE, count=4, stress={"xx": f"{0.999 * FT} * t"}, **path)
    with pytest.raises(pyorch.RunError, match=r"t = 1 .* cannot carry"):
        run(CONCRETE, count=4, stress={"xx": f"{1.001 * FT} * t"}, **path)


def test_bedding_that_leaves_the_plane_opens_at_its_strength():
    """The normal of a plane that dips 60° to the east has the x component sin 60°."""
    material = CONCRETE | {"dip": 60, "dip_direction": 90, "bedding": {"tensile_strength": 1}}
    table = run(material, {"hypothesis": "plane-stress"}, damage=0, strain={"xx": "2e-4 * t"})
    assert table["stress_xx"][-1] == pytest.approx(4 / 3)
    assert table["mechanism"][-1] == 3


@pytest.mark.parametrize(
    ("keys", "model", "toughness"),
    [
        ({"Gc_along": 0.1, "Gc_across": 0.4}, {}, 0.1),
        ({"Gc_along": 0.4, "Gc_across": 0.2, "on": "rock", "body_force": [0, -1]}, {}, 0.2),
        ({"KIc": 40}, {}, 40**2 * (1 - 0.2**2) / E),
        ({"KIc": 40}, {"hypothesis": "plane-stress"}, 40**2 / E),
    ],
)
def test_a_brittle_point_takes_a_cases_toughness(keys, model, toughness):
    point = {"material": ELASTIC | keys, "model": {"crack": "AT1", "length": 2} | model}
    table = pyorch.run_point(point, strength=True).strength
    rows = (table["curve"] == "tension") & (table["split"] == "none")
    assert_allclose(table["strength"][rows], np.sqrt(3 * E * toughness / 16))


def test_a_brittle_point_takes_its_length_from_the_strength_and_warns_of_the_rest():
    material = CONCRETE | {"cohesion": 5, "friction_angle": 30}
    results = pyorch.run_point({"material": material, "confinement": [5]}, strength=True)
    table = results.strength
    assert_allclose(
        table["strength"][(table["curve"] == "tension") & (table["split"] == "none")], FT
    )
    assert "passes over cohesion, friction_angle" in results.warnings[0]
    assert "passes over confinement" in results.warnings[1]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"material.cohesion": 20}, "material: give cohesion or compressive_strength"),
        ({"material.bedding.tensile_strength": 9}, "the bedding could never open"),
        ({"material.bedding.cohesion": "c"}, "bedding.cohesion: a number is needed"),
        ({"material.Gc": "toughness"}, "Gc: a number is needed"),
        ({"material.Gc": None}, "material.Gc is needed for the damage to evolve"),
        ({"material.KIc": 30}, "either as Gc, as KIc"),
        ({"material.Gc": None, "material.Gc_along": 1, "material.Gc_across": 2}, "takes no Gc_a"),
        ({"material": ELASTIC | {"Gc": 1}}, "needs a strength"),
        ({"model.length": 100, "path.damage": 0}, "model.length = 100 is too large"),
        ({"confinement": [-1]}, "confinement"),
    ],
)
def test_mistakes_are_refused_as_in_a_case(overrides, message):
    point = tomllib.loads(EXAMPLE.read_text())
    if "material" in overrides:
        point, overrides = point | overrides, {}
    with pytest.raises(pyorch.InputError, match=message):
        pyorch.run_point(point, overrides=overrides)


def test_a_sweep_of_points_follows_jaeger(tmp_path, cli):
    (tmp_path / "sweep.toml").write_text(
        f'point = "{EXAMPLE}"\n[set]\n"path.damage" = 0\n"path.steps.count" = 12\n'
        '"material.on" = "rock"\n[grid]\n"material.angle" = [30, 45]\n'
    )
    done = cli("sweep", "sweep.toml", "-o", "out")
    assert done.returncode == 0, done.stderr
    with (tmp_path / "out" / "sweep.csv").open() as file:
        peaks = [-float(row["min_stress"]) for row in csv.DictReader(file)]
    assert_allclose(peaks, jaeger(np.array([30, 45]), 10), rtol=1e-6)
