"""Every behaviour goes on from the stress that its host starts it with."""

import numpy as np
import pytest
import strength_reference
from split_reference import ORTHOTROPIC, assert_close, make_points, reference, triclinic
from strength_reference import HYPOTHESES, ROCK, size_of
from tfel_support import run_tool

import pyorch
from pyorch import RunError, Stiffness
from pyorch._materials.behaviour import library_path, load_behaviour, material_points

COUNT = 40
ISOTROPIC = {"YoungModulus": 20e9, "PoissonRatio": 0.3}
CONSTANTS = {
    "Isotropic": ISOTROPIC,
    "Orthotropic": ORTHOTROPIC.behaviour_properties()[1],
    "Anisotropic": triclinic(0).behaviour_properties()[1]
    | dict(zip(strength_reference.NORMAL, (0.6, 0.8, 0), strict=True)),
}
SPLIT_LAWS = [
    *(
        symmetry + split
        for symmetry in ("Orthotropic", "Anisotropic")
        for split in ("NoSplit", "VolDev", "NoTension")
    ),
    *("IsotropicSpectral", "IsotropicEffectiveStress"),
]
# In OpenGeoSys's masonry law, two strains can give one stress.
LAWS = [*SPLIT_LAWS, "OrthotropicOgsMasonry", "OrthotropicStrength", "AnisotropicStrength"]
each_hypothesis = pytest.mark.parametrize("hypothesis", HYPOTHESES)


def points_of(name, hypothesis, damage, library=None, driver="embedded", residual=1e-6):
    if name == "OrthotropicOgsMasonry" and hypothesis == "PlaneStress":
        hypothesis = "PlaneStrain"  # it has no plane stress
    behaviour = load_behaviour(library or library_path(), name, hypothesis, driver)
    symmetry = next(each for each in CONSTANTS if name.startswith(each))
    values = ROCK | CONSTANTS[symmetry] | {"Damage": damage, "ResidualStiffness": residual}
    points = material_points(behaviour, COUNT)
    points.set_properties({key: values[key] for key in behaviour.material_properties})
    return points


def strains(hypothesis, seed, size=1e-4):
    strain = size * np.random.default_rng(seed).normal(size=(COUNT, size_of(hypothesis)))
    strain[:, 2] *= hypothesis != "PlaneStress"
    return strain


def stress_at(points, strain):
    points.strain[:] = strain
    points.integrate()
    return points.stress.copy()


def start_with(points, stress):
    points.stress[:] = stress
    points.commit()
    return points


@each_hypothesis
@pytest.mark.parametrize("name", SPLIT_LAWS)
def test_a_split_acts_on_the_whole_stress_at_any_damage(library, driver, name, hypothesis):
    """A host that starts at the stress of a strain is a host that has come there by that strain."""
    damage = np.linspace(0, 0.99, COUNT)
    loaded, started = (points_of(name, hypothesis, damage, library, driver) for _ in range(2))
    initial = strains(hypothesis, 0)
    stress = stress_at(loaded, initial)
    scale = np.abs(stress).max()
    start_with(started, stress)
    assert_close(stress_at(started, 0), stress, scale, 1e-12)
    for seed in (1, 2):
        damage = (1 + damage) / 2
        for points in (loaded, started):
            points.commit()
            points.set_properties({"Damage": damage})
        strain = strains(hypothesis, seed)
        assert_close(stress_at(started, strain), stress_at(loaded, initial + strain), scale, 1e-8)
        assert_close(started.stored_energy, loaded.stored_energy, 1e-4 * scale, 1e-8)


@pytest.mark.parametrize("split", ["vol-dev", "no-tension"])
def test_compression_must_be_lost_before_a_crack_is_driven(library, driver, split):
    stress = np.array([-4.5e6, -6.5e6, -2.5e6, 0, 0, 0])
    initial = np.linalg.solve(ORTHOTROPIC.kelvin, stress)
    strain = np.linspace(0, -3, COUNT)[:, None] * initial
    points = make_points(ORTHOTROPIC, split, "Tridimensional", 0 * strain, 0, 0, library, driver)
    start_with(points, stress).integrate()
    points.commit()
    points.set_properties({"Damage": 0.5})
    expected, _, driving, _ = reference(initial + strain, ORTHOTROPIC, split, 0.25)
    assert_close(stress_at(points, strain), expected, 1e7)
    assert_close(points.state_variable("CrackDrivingEnergy"), driving, 1e3)


@each_hypothesis
@pytest.mark.parametrize("damage", [0, 0.6, 1])
@pytest.mark.parametrize("name", ["OrthotropicStrength", "AnisotropicStrength"])
def test_the_strength_law_yields_on_the_whole_stress(library, driver, name, damage, hypothesis):
    loaded, started, elastic = (
        points_of(law, hypothesis, each, library, driver)
        for law, each in [(name, damage), (name, damage), (name.replace("Strength", "NoSplit"), 0)]
    )
    initial = strains(hypothesis, 0, 1e-5) - 5e-5 * (np.arange(size_of(hypothesis)) < 2)
    start_with(started, stress_at(elastic, initial))
    for strain in (0 * initial, strains(hypothesis, 1, 3e-4), strains(hypothesis, 2, 3e-4)):
        assert_close(stress_at(started, strain), stress_at(loaded, initial + strain), 1e8, 1e-8)
        for points in (loaded, started):
            points.commit()
    slips = [points.state_variable("SlipStrain") for points in (started, loaded)]
    assert np.abs(slips[1]).max() > 1e-5
    assert_close(*slips, 1e-4, 1e-6)


def test_confinement_from_the_start_gives_coulombs_strength():
    rock, confinement = Stiffness.isotropic(20e9, 0.25), 10e6
    no_bedding = {"BeddingTensileStrength": 0, "BeddingCohesion": 0}
    points = strength_reference.make_points(rock, "Tridimensional", np.zeros((2, 6)), **no_bedding)
    start_with(points, -confinement * np.array([1, 1, 1, 0, 0, 0]))
    slope = np.tan(np.radians(45 + ROCK["FrictionAngle"] / 2))
    deviator = confinement * (slope**2 - 1) + 2 * ROCK["Cohesion"] * slope
    uniaxial = -deviator / 20e9 * np.array([1, -0.25, -0.25, 0, 0, 0])
    stress_at(points, np.outer([0.999, 1.001], uniaxial))
    assert list(points.state_variable("MatrixSlip") > 0) == [False, True]


@each_hypothesis
@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("strain_kept", [True, False])
def test_a_restart_with_the_state_variables_goes_on_as_if_unbroken(name, hypothesis, strain_kept):
    damage = np.linspace(0, 1, COUNT)
    first, second = (points_of(name, hypothesis, damage) for _ in range(2))
    start_with(first, stress_at(points_of(name, hypothesis, 0), strains(hypothesis, 0, 1e-5)))
    reached, last = strains(hypothesis, 1, 3e-4), strains(hypothesis, 2, 3e-4)
    stress_at(first, reached)
    first.commit()

    # As through a file with twelve digits.
    second.recall(first.memory() * (1 + 1e-12 * np.random.default_rng(0).normal(size=(COUNT, 1))))
    second.stress[:] = first.stress
    if not strain_kept:
        second.strain[:] = 0
    second.commit()
    moved = last if strain_kept else last - reached
    assert_close(stress_at(second, moved), stress_at(first, last), 1e8, 1e-9)


@each_hypothesis
@pytest.mark.parametrize("name", LAWS)
def test_a_restart_with_the_stress_alone_keeps_it(name, hypothesis):
    if name == "AnisotropicStrength":
        hypothesis = "Tridimensional"  # a 2D host does not hold the shears out of its plane
    damage = np.linspace(0, 0.99, COUNT)
    first, second = (points_of(name, hypothesis, damage, residual=0) for _ in range(2))
    strain = strains(hypothesis, 1, 3e-4)
    stress = stress_at(first, strain)
    second.strain[:] = strain
    assert_close(stress_at(start_with(second, stress), strain), stress, 1e8, 1e-8)


@pytest.mark.parametrize("residual", [0, 1e-6])
def test_a_broken_point_keeps_compression_and_gives_up_tension(library, driver, residual):
    stress = np.array([[-3e6, -2e6, -1e6, 0], [3e6, 2e6, 1e6, 0]])
    rock = Stiffness.orthotropic(20e9, 10e9, 20e9, 0, 0, 0, 4e9, 4e9, 10e9)
    points = make_points(
        rock, "no-tension", "PlaneStrain", 0 * stress, 1, residual, library, driver
    )
    assert_close(stress_at(start_with(points, stress), 0), stress * [[1], [residual]], 1e6)


@pytest.mark.parametrize("name", ["OrthotropicNoTension", "OrthotropicStrength"])
@pytest.mark.parametrize(
    ("hypothesis", "stress", "message"),
    [("PlaneStrain", [np.nan, 0, 0, 0], "Stress .* finite"), ("PlaneStress", [1, 1, 1, 0], "zz")],
)
def test_an_impossible_stress_is_refused(library, driver, name, hypothesis, stress, message):
    points = start_with(points_of(name, hypothesis, 0, library, driver), stress)
    with pytest.raises(RunError, match=message):
        points.integrate()


@pytest.mark.parametrize("name", ["OrthotropicNoTension", "OrthotropicStrength"])
def test_mtest_unloads_from_an_initial_stress_in_a_turned_frame(mtest, library, name, tmp_path):
    """With all stresses imposed and falling to zero, the strain ends at −C⁻¹σ₀."""
    stress = np.array([-4.5e6, -6.5e6, -2.5e6, 1e6, 0, 0])
    axes = np.array([[0.36, -0.8, 0.48], [0.48, 0.6, 0.64], [-0.8, 0, 0.6]])
    values = ROCK | CONSTANTS["Orthotropic"]
    needed = load_behaviour(library, name, "Tridimensional").material_properties
    components = zip(("XX", "YY", "ZZ", "XY"), stress.tolist(), strict=False)
    lines = [
        f"@Behaviour<generic> '{library}' '{name}';",
        *(f"@MaterialProperty<constant> '{key}' {values[key]};" for key in needed),
        "@ExternalStateVariable 'Temperature' 293.15;",
        f"@RotationMatrix {str(axes.T.tolist()).replace('[', '{').replace(']', '}')};",
        f"@Stress {{{', '.join(map(str, stress))}}};",
        *(f"@ImposedStress 'S{each}' {{0: {value}, 1: 0}};" for each, value in components),
        "@OutputFilePrecision 14; @Times {0, 1 in 4};",
    ]
    (tmp_path / "site.mtest").write_text("\n".join(lines))
    run_tool(mtest, "site.mtest", cwd=tmp_path)
    expected = -np.linalg.solve(ORTHOTROPIC.rotated(axes.T).kelvin, stress)
    assert_close(np.loadtxt(tmp_path / "site.res")[-1:, 1:7], expected, 1e-4, 1e-8)
    ours = pyorch.run_point(tmp_path / "site.mtest").table
    assert ours["strain_yy"][-1] == pytest.approx(expected[1], rel=1e-8)
