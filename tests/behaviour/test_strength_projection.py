"""The strength law's projection, against a cone solver and against its own derivatives."""

import itertools

import numpy as np
import pytest
from split_reference import ORTHOTROPIC, assert_close, random_axes, triclinic
from strength_reference import (
    ENERGIES,
    HYPOTHESES,
    PLANE,
    ROCK,
    STRENGTHS,
    full_slip,
    integrated,
    project,
    size_of,
)

from pyorch import Stiffness
from pyorch._materials.elasticity import from_kelvin, kelvin_rotation

ISOTROPIC = Stiffness.isotropic(30e9, 0.25)
MATERIALS = {
    "orthotropic": (ORTHOTROPIC, None),
    "tilted": (ORTHOTROPIC, [0.3, -0.8, 0.5]),
    "triclinic": (triclinic(0), [0.6, 0.8, 0]),
}
each_hypothesis = pytest.mark.parametrize("hypothesis", HYPOTHESES)
each_material = pytest.mark.parametrize(("stiffness", "normal"), MATERIALS.values(), ids=MATERIALS)


def random_strains(hypothesis, count, decades=(-4.3, -2)):
    random = np.random.default_rng(0)
    sizes = 10 ** random.uniform(*decades, (count, 1))
    return sizes * random.normal(size=(count, size_of(hypothesis)))


def trial_size(stiffness, strain):
    return np.abs(strain @ stiffness.kelvin[: np.shape(strain)[-1]]).max(axis=-1)


def assert_projects(stiffness, hypothesis, strain, normal, rock, unique=True):
    points = integrated(stiffness, hypothesis, [strain], normal, **rock)
    stress, work = project(stiffness, strain, normal, rock, hypothesis == "PlaneStress")
    assert_close(points.stress, stress[: len(strain)], trial_size(stiffness, strain), 1e-7)
    scale = max(rock[name] for name in STRENGTHS) * np.abs(strain).max() + work.sum()
    assert_close(points.state_variable("CohesiveEnergy"), work.sum(), scale, 1e-7)
    if unique:  # where mechanisms cost the same, only their sum is determined
        driving = sum(work * rock["FractureEnergy"] / [rock[name] for name in ENERGIES])
        assert_close(points.state_variable("CrackDrivingEnergy"), driving, scale, 1e-7)


@each_hypothesis
def test_random_states_agree_with_a_cone_solver(hypothesis):
    random = np.random.default_rng(1)
    for seed, strain in enumerate(random_strains(hypothesis, 120)):
        rock = ROCK | {name: ROCK[name] * random.uniform(0.5, 2) for name in STRENGTHS}
        rock["Damage"] = random.uniform(0, 0.7)
        if seed % 8 < 4:
            rock[STRENGTHS[seed % 8]] = 0
        if seed % 5 == 0:
            rock[random.choice(["FrictionAngle", "BeddingFrictionAngle"])] = 0
        if seed % 3:
            assert_projects(triclinic(seed), hypothesis, strain, random.normal(size=3), rock)
        else:
            assert_projects(ORTHOTROPIC, hypothesis, strain, [*random.normal(size=2), 0], rock)


DEGENERATE = {
    "rock": {},
    "no friction": {"FrictionAngle": 0, "BeddingFrictionAngle": 0},
    "bare apexes": {"TensileStrength": 0, "BeddingTensileStrength": 0},
    "tension beyond the apexes": {"TensileStrength": 30e6, "BeddingTensileStrength": 15e6},
    "equal tensions": {"BeddingTensileStrength": 8e6, "BeddingCohesion": 12e6},
    "no shear": {"Cohesion": 0, "BeddingCohesion": 0},
}


@pytest.mark.parametrize("hypothesis", HYPOTHESES[:3])
@pytest.mark.parametrize("changes", DEGENERATE.values(), ids=DEGENERATE)
def test_equal_eigenvalues_agree_with_a_cone_solver(hypothesis, changes):
    principals = itertools.product([-2e-3, 0, 2e-3], repeat=3)
    for principal, normal in itertools.product(principals, [[0, 1, 0], [0, 0, 1]]):
        strain = np.pad(principal, (0, size_of(hypothesis) - 3))
        if strain[: 2 if hypothesis == "PlaneStress" else 3].any():
            assert_projects(ISOTROPIC, hypothesis, strain, normal, ROCK | changes, unique=False)


@each_hypothesis
@each_material
def test_stress_and_tangent_are_derivatives(stiffness, normal, hypothesis):
    strain = random_strains(hypothesis, 200)
    changes = {"Damage": np.linspace(0, 0.95, 200), "ResidualStiffness": 0.01}
    points = integrated(stiffness, hypothesis, strain[::-1] / 10, normal, **changes)
    points.commit()  # so that some have slipped before

    def respond(at):
        points.strain[:] = at
        points.integrate()
        return points.stored_energy.copy(), points.stress.copy(), points.tangent.copy()

    _, stress, tangent = respond(strain)
    size = np.abs(strain).max(axis=1) + np.abs(strain[::-1]).max(axis=1) / 10
    step, modulus = 1e-6 * size[:, None], stiffness.kelvin.max()
    for j, direction in enumerate(np.eye(strain.shape[1])):
        ahead, behind = respond(strain + step * direction), respond(strain - step * direction)
        assert_close((ahead[0] - behind[0]) / (2 * step[:, 0]), stress[:, j], modulus * size, 1e-8)
        assert_close((ahead[1] - behind[1]) / (2 * step), tangent[:, :, j], modulus, 1e-6)
    assert_close(tangent, tangent.swapaxes(1, 2), modulus, 1e-14)


@pytest.mark.parametrize(
    ("hypothesis", "stiffness", "normal"),
    [  # plane strain does not report antiplane stresses, so it takes a material that has none
        ("PlaneStrain", ORTHOTROPIC, [0.6, 0.8, 0]),
        *((h, *case) for h in ("Tridimensional", "PlaneStress") for case in MATERIALS.values()),
    ],
)
def test_wild_strains_meet_the_conditions_of_optimality(stiffness, normal, hypothesis):
    """The stress is in the set, and its work on the crack strain is that of the strengths."""
    count = 4000
    strain = random_strains(hypothesis, count, (-5, 2))
    g = np.random.default_rng(2).permutation(np.geomspace(1e-10, 1, count))
    points = integrated(stiffness, hypothesis, strain, normal, Damage=1 - np.sqrt(g))
    scale, size = trial_size(stiffness, strain), strain.shape[1]
    assert np.isfinite(points.tangent).all()
    crack = points.state_variable("CrackStrain")
    stress = from_kelvin(np.pad(points.stress, [(0, 0), (0, 6 - size)]))
    least, _, largest = np.linalg.eigvalsh(stress).T
    n = np.array(normal or [0, 1, 0]) / np.linalg.norm(normal or 1)
    across = stress @ n @ n
    along = np.linalg.norm(stress @ n - np.outer(across, n), axis=1)
    phi, phi_b = np.radians([35, 25])
    excess = [
        largest - g * 8e6,
        (largest - least) / 2 + np.sin(phi) * (largest + least) / 2 - g * 14e6 * np.cos(phi),
        across - g * 4e6,
        along + np.tan(phi_b) * across - g * 6e6,
    ]
    assert_close(np.maximum(excess, 0).T, 0, scale, 1e-9)
    work = g * points.state_variable("CohesiveEnergy")
    assert_close((points.stress * crack).sum(1), work, scale * np.abs(strain).max(axis=1), 1e-9)


@each_hypothesis
@pytest.mark.parametrize("size", [1e-300, 1e-150, 1e100])
def test_no_finite_strain_fails(hypothesis, size):
    strain = size * random_strains(hypothesis, 100, (0, 1))
    points = integrated(triclinic(0), hypothesis, strain, Damage=1.0)
    assert np.isfinite(points.tangent).all() and np.isfinite(points.stored_energy).all()
    assert (np.abs(points.stress).max(axis=1) < 10 * trial_size(triclinic(0), strain)).all()


@each_hypothesis
def test_units_do_not_matter(hypothesis):
    strain, stiffness = random_strains(hypothesis, 300), triclinic(1)
    pascal = integrated(stiffness, hypothesis, strain, Damage=0.6)
    strengths = {name: ROCK[name] / 1e6 for name in STRENGTHS}
    mega = integrated(
        Stiffness(stiffness.kelvin / 1e6), hypothesis, strain, Damage=0.6, **strengths
    )
    assert_close(1e6 * mega.stress, pascal.stress, trial_size(stiffness, strain))
    assert_close(1e6 * mega.tangent, pascal.tangent, stiffness.kelvin.max(), 1e-9)
    assert_close(full_slip(mega), full_slip(pascal), np.abs(strain).max(axis=1), 1e-9)


def test_the_bedding_turns_with_the_material():
    axes, strain = random_axes(3), random_strains("Tridimensional", 300)
    q = kelvin_rotation(axes)
    own = integrated(ORTHOTROPIC, "Tridimensional", strain)
    turned = integrated(ORTHOTROPIC.rotated(axes), "Tridimensional", strain @ q.T, -7 * axes[:, 1])
    assert_close(turned.stress, own.stress @ q.T, trial_size(ORTHOTROPIC, strain))
    assert_close(turned.tangent, q @ own.tangent @ q.T, ORTHOTROPIC.kelvin.max(), 1e-9)
    assert_close(full_slip(turned), full_slip(own) @ q.T, np.abs(strain).max(axis=1), 1e-9)


@each_material
@pytest.mark.parametrize("hypothesis", ["PlaneStrain", "Axisymmetrical"])
def test_a_plane_follows_3d_over_two_steps(library, stiffness, normal, hypothesis):
    strain = random_strains(hypothesis, 200)
    padded = np.pad(strain, [(0, 0), (0, 2)])
    plane = integrated(stiffness, hypothesis, strain[::-1], normal, library)
    space = integrated(stiffness, "Tridimensional", padded[::-1], normal, library)
    for points, second in [(plane, strain), (space, padded)]:
        points.commit()
        points.strain[:] = second
        points.integrate()
    modulus, size = stiffness.kelvin.max(), np.abs(np.hstack([strain, strain[::-1]])).max(axis=1)
    assert_close(plane.stress, space.stress[:, :4], modulus * size, 1e-10)
    assert_close(plane.tangent, space.tangent[:, :4, :4], modulus, 1e-8)
    assert_close(full_slip(plane), space.state_variable("SlipStrain"), size, 1e-9)
    assert_close(plane.stored_energy, space.stored_energy, modulus * size**2, 1e-10)
    assert full_slip(plane)[:, 4:].any() == (normal is not None)
    assert not space.state_variable("AntiplaneSlip1").any()


@pytest.mark.parametrize("normal", [None, [0.6, 0.8, 0]])
def test_plane_stress_is_3d_at_its_axial_strain(normal):
    strain = random_strains("PlaneStress", 300)
    sheet = integrated(ORTHOTROPIC, "PlaneStress", strain, normal)
    strain[:, 2] = sheet.state_variable("AxialStrain")
    space = integrated(ORTHOTROPIC, "Tridimensional", np.pad(strain, [(0, 0), (0, 2)]), normal)
    assert_close(sheet.stress, space.stress[:, :4], trial_size(ORTHOTROPIC, strain))
    for name in ("CrackStrain", "SlipStrain"):
        expected = space.state_variable(name)[:, :4]
        assert_close(sheet.state_variable(name), expected, np.abs(strain).max(axis=1), 1e-9)
    assert not sheet.tangent[:, 2].any() and not sheet.tangent[:, :, 2].any()


def test_a_tilted_bedding_thickens_a_sheet():
    n, opening = np.array([0.6, 0, 0.8]), 1e-3
    stress = 4e6 / 0.6**2  # along x, where the bedding opens
    strain = [[stress / 30e9 + opening * n[0] ** 2, -0.25 * stress / 30e9, 0, 0]]
    only = {"TensileStrength": 0, "Cohesion": 0, "BeddingCohesion": 0}
    sheet = integrated(ISOTROPIC, "PlaneStress", strain, n, **only)
    assert_close(sheet.stress[:, PLANE], [stress, 0, 0], stress)
    assert_close(sheet.state_variable("AxialStrain"), strain[0][1] + opening * n[2] ** 2, opening)
