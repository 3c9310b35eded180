"""Point files against closed forms."""

import codecs
import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import sqrtm

import pyorch
from pyorch._point.tangent import TANGENT_TOLERANCE, tangent_error

EXAMPLE = Path(__file__).parents[2] / "examples" / "point-cycle.toml"
COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")
WEIGHTS = np.sqrt([1, 1, 1, 2, 2, 2])
E, NU, GC, LENGTH = 30e9, 0.2, 50.0, 1e-2
ISOTROPIC = {"E": E, "nu": NU, "Gc": GC}
BEDDED = {"E1": 210e9, "E2": 70e9, "E3": 180e9, "nu12": 0.52, "nu23": 0.17, "nu13": 0.3}
BEDDED |= {"G12": 46e9, "G23": 31e9, "G13": 80e9}


def run(material, model, count=10, to=1, **path):
    path["steps"] = {"to": to, "count": count}
    return pyorch.run_point({"material": material, "model": model, "path": path}).table


def kelvin(table, quantity):
    return np.column_stack([table[f"{quantity}_{c}"] for c in COMPONENTS]) * WEIGHTS


def triclinic(seed):
    factor = np.random.default_rng(seed).normal(size=(6, 6))
    return pyorch.Stiffness(1e9 * (factor @ factor.T + 2 * np.eye(6)))


def test_shears_are_tensor_components():
    table = run(BEDDED, {}, damage=0, strain={"xy": 1e-4, "xz": 2e-4}, stress={"yz": 3e6})
    assert_allclose(table["stress_xy"], 2 * 46e9 * 1e-4)
    assert_allclose(table["stress_xz"], 2 * 80e9 * 2e-4)
    assert_allclose(table["strain_yz"], 3e6 / (2 * 31e9))


def test_a_positive_angle_turns_the_stiff_axis_anticlockwise():
    along_the_diagonal = {"xx": 5e5, "yy": 5e5, "xy": 5e5}
    table = run(BEDDED | {"angle": 45}, {}, damage=0, stress=along_the_diagonal)
    stretch = (table["strain_xx"] + table["strain_yy"]) / 2 + table["strain_xy"]
    assert_allclose(stretch, 1e6 / BEDDED["E1"])


@pytest.mark.parametrize("crack", ["AT1", "AT2"])
def test_damage_follows_the_local_law_and_does_not_heal(crack):
    model = {"split": "none", "crack": crack, "length": LENGTH, "residual_stiffness": 0}
    table = run(ISOTROPIC, model, 30, 3, strain={"xx": [[0, 0], [1, 5e-4], [2, 0], [3, 1e-3]]})
    energy = E * np.maximum.accumulate(table["strain_xx"])[1:] ** 2 / 2
    damage = {
        "AT1": np.maximum(1 - 3 * GC / (16 * LENGTH * energy), 0),
        "AT2": 2 * energy / (GC / LENGTH + 2 * energy),
    }[crack]
    assert_allclose(table["damage"][1:], damage, atol=1e-13)
    expected = (1 - damage) ** 2 * E * table["strain_xx"][1:]
    assert_allclose(table["stress_xx"][1:], expected, rtol=1e-11, atol=1e-6)


def test_stress_control_takes_the_stable_branch_up_to_the_peak():
    peak = 9 / 16 * np.sqrt(E * GC / (3 * LENGTH))
    model = {"split": "none", "length": LENGTH, "residual_stiffness": 0}
    table = run(ISOTROPIC, model, stress={"xx": [[0, 0], [1, peak * (1 - 1e-6)]]})
    damage = table["damage"]
    assert 0.249 < damage[-1] < 0.25
    assert_allclose(table["stress_xx"] ** 2, E * GC / LENGTH * damage * (1 - damage) ** 3, 1e-10)


@pytest.mark.parametrize("damage", [0.3, 0.99])
@pytest.mark.parametrize("seed", range(3))
def test_stress_control_through_the_jumps_of_the_no_tension_tangent(seed, damage):
    stiffness = triclinic(seed)
    stress = {c: f"1e6 * sin({k + 1} * t + {seed})" for k, c in enumerate(COMPONENTS)}
    model = {"residual_stiffness": 0}
    table = run({"voigt": stiffness.voigt}, model, 8, 6, damage=damage, stress=stress)

    # The inverse law: divide the positive eigenvalues of C^(-1/2) sigma by g.
    inverse_root = np.linalg.inv(sqrtm(stiffness.kelvin))
    scaled = kelvin(table, "stress") @ inverse_root / WEIGHTS
    values, vectors = np.linalg.eigh(scaled[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]])
    values[values > 0] /= (1 - damage) ** 2
    e = np.einsum("nik,nk,njk->nij", vectors, values, vectors)
    expected = e[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]] * WEIGHTS @ inverse_root
    assert_allclose(table["stress_xz"], 1e6 * np.sin(5 * table["time"] + seed), atol=1e-3)
    assert_allclose(kelvin(table, "strain"), expected, atol=1e-9 * np.abs(expected).max())


@pytest.mark.parametrize("residual", [0, 1e-8])
def test_a_broken_point_opens_freely_and_carries_confined_compression(residual):
    confined = {"xx": [[0, 0], [1, 1e-3], [2, 0], [3, -1e-3]], "yy": 0, "zz": 0}
    material = {"E": E, "nu": 0.0}
    table = run(material, {"residual_stiffness": residual}, 6, 3, damage=1, strain=confined)
    strain = table["strain_xx"]
    assert_allclose(table["stress_xx"], E * strain * np.where(strain > 0, residual, 1), atol=1e-6)


def test_without_any_stiffness_the_strain_is_the_limit_of_a_small_one():
    model = {"split": "vol-dev", "residual_stiffness": 0}
    table = run(ISOTROPIC, model, damage=1, strain={"xx": "1e-3 * t"})
    assert_allclose(table["strain_yy"], -NU * table["strain_xx"], rtol=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_mixed_control_finds_a_stress_that_a_broken_point_is_known_to_carry(seed):
    random, stiffness = np.random.default_rng(seed), triclinic(seed)
    strain = dict(zip(COMPONENTS, random.normal(size=6) * 1e-3 - 5e-4, strict=True))
    known = run({"voigt": stiffness.voigt}, {}, 1, damage=1, strain=strain)
    stress = {c: known[f"stress_{c}"][-1] for c in random.permutation(COMPONENTS)[: 2 + seed % 4]}
    strain = {c: value for c, value in strain.items() if c not in stress}
    table = run({"voigt": stiffness.voigt}, {}, 1, damage=1, strain=strain, stress=stress)
    for component, value in stress.items():
        assert_allclose(table[f"stress_{component}"], value, atol=1e-6, rtol=1e-12)


@pytest.mark.parametrize("residual", [0, 1e-8])
@pytest.mark.parametrize("split", ["no-tension", "vol-dev", "none"])
def test_a_broken_point_says_that_it_cannot_carry_tension(split, residual):
    model = {"split": split, "residual_stiffness": residual}
    with pytest.raises(pyorch.RunError, match=r"t = 0.1 .* cannot carry .*\(yy\).* damage of 1"):
        run(BEDDED, model, damage=1, stress={"yy": "1e6 * t"})


@pytest.mark.parametrize("damage", [0, 0.7, 1])
@pytest.mark.parametrize("split", ["no-tension", "vol-dev", "none"])
@pytest.mark.parametrize(
    "material",
    [BEDDED | {"angle": 30}, BEDDED | {"dip": 35, "dip_direction": 70}],
    ids=["in-plane", "tilted"],
)
def test_plane_stress_is_3d_with_a_free_surface(material, split, damage):
    strain = {"xx": "1e-3 * cos(t)", "yy": "1e-3 * sin(2 * t) - 2e-4", "xy": "4e-4 * sin(3 * t)"}
    sheet, solid = (
        run(material, {"split": split, "hypothesis": name}, 12, 6, damage=damage, strain=strain)
        for name in ("plane-stress", "3d")
    )
    # An open crack carries k = 1e-8 of the intact stress, and half the digits are left for that.
    tolerance = 1e-6 if damage == 1 else 1e-11
    for step, stress in enumerate(kelvin(solid, "stress")):
        for name in ("stress_xx", "stress_yy", "stress_zz", "stress_xy"):
            assert abs(sheet[name][step] - solid[name][step]) <= tolerance * np.abs(stress).max()
    assert_allclose(sheet["strain_zz"], solid["strain_zz"], atol=tolerance * 1e-3, rtol=tolerance)


def test_plane_strain_with_tilted_bedding_is_3d_held_in_z():
    material, strain = BEDDED | {"dip": 35, "dip_direction": 70}, {"xx": "1e-3 * cos(6 * t)"}
    flat = run(material, {"hypothesis": "plane-strain"}, damage=0.7, strain=strain)
    solid = run(material, {}, damage=0.7, strain=strain | {"zz": 0, "xz": 0, "yz": 0})
    for name in ("stress_xx", "stress_zz", "strain_yy", "strain_xy"):
        assert_allclose(flat[name], solid[name], rtol=1e-10)


def test_units_do_not_matter():
    path = {"strain": {"xx": "2e-3 * sin(6 * t)"}}
    pascal = run(ISOTROPIC, {"length": LENGTH}, **path)
    mega = run({"E": E / 1e6, "nu": NU, "Gc": GC / 1e3}, {"length": LENGTH * 1e3}, **path)
    assert_allclose(1e6 * mega["stress_xx"], pascal["stress_xx"], rtol=1e-9)


def test_the_tangent_check_passes_a_kink_and_catches_a_wrong_tangent():
    def law(error):
        return lambda e: (np.maximum(e, 2 * e), np.diag(np.where(e < 0, 1, 2 + error)))

    on_kink = np.array([1e-3, 0, 0, 0, 0, 0])
    assert tangent_error(law(0), on_kink, 2 * np.eye(6)) < TANGENT_TOLERANCE / 100
    assert tangent_error(law(1e-3), on_kink, 2 * np.eye(6)) == pytest.approx(5e-4, rel=1e-3)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"path.strian.xx": 0}, "Did you mean 'strain'"),
        ({"path.stress.xx": 0}, "xx has both a strain and a stress"),
        ({"path.strain.xx": "a * t"}, "path.strain.xx: .* only t, not a"),
        ({"path.strain.xx": "1 / t"}, "path.strain.xx: .* has no value"),
        ({"path.strain.xx": [[0, 0], [0, 1]]}, "time 0 twice"),
        ({"path.strain": None}, "nothing is imposed"),
        ({"path.steps.to": -1}, "must rise"),
        ({"path.damage": "t"}, "path.damage: .* is 1.02 at t = 1.02"),
        ({"path": None}, "path: is missing"),
        ({"material.Gc": None}, "material.Gc and model.length are needed"),
        ({"material.nu12": 5}, "not positive definite"),
        ({"model.hypothesis": "plane-strain", "path.stress.zz": 1}, "path.stress.zz: model.hyp"),
    ],
)
def test_mistakes_name_the_file_and_the_key(overrides, message):
    with pytest.raises(pyorch.InputError, match=f"point-cycle.toml: .*{message}"):
        pyorch.run_point(EXAMPLE, overrides=overrides)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_point_file_may_be_saved_on_windows(tmp_path, encoding):
    text = "# Schiefer, 30°\n" + EXAMPLE.read_text().replace("[path]", "[PATH]")
    (tmp_path / "é.toml").write_bytes(codecs.encode(text.replace("\n", "\r\n"), encoding))
    saved, clean = (
        pyorch.run_point(file, overrides={"path.steps.count": 3}).table
        for file in (tmp_path / "é.toml", EXAMPLE)
    )
    assert saved["stress_xx"].tolist() == clean["stress_xx"].tolist()


def test_the_command_writes_tables_and_pictures(cli, tmp_path):
    done = cli("point", EXAMPLE, "--set", "path.steps.count=6", "--check-tangent", "--strength")
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "point-cycle-results"
    rows = list(csv.DictReader((folder / "point.csv").read_text().splitlines()))
    assert [float(row["strain_xx"]) for row in rows[:3]] == [0, 4e-3, 8e-3]
    assert max(float(row["tangent_error"]) for row in rows) < 1e-7
    for picture in ("point.png", "strength.png"):
        assert (folder / picture).read_bytes().startswith(b"\x89PNG")


def test_an_overload_ends_the_command_with_the_steps_before_it(cli, tmp_path):
    overload = ["--set", "path.strain={}", "--set", "path.stress.xx=1e8*t"]
    done = cli("point", EXAMPLE, *overload, "--set", "path.steps.count=3", "-o", "out")
    assert done.returncode == 1
    assert "at t = 3 the material cannot carry the imposed stress (xx)" in done.stderr
    table = np.genfromtxt(tmp_path / "out" / "point.csv", delimiter=",", names=True)
    assert_allclose(table["stress_xx"], [0, 1e8, 2e8])
