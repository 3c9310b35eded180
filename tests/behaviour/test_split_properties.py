"""What makes a split orthogonal and consistent, for random materials and awkward strains."""

import itertools

import numpy as np
import pytest
from split_reference import (
    IDENTITY,
    ORTHOTROPIC,
    SPLITS,
    assert_close,
    integrated,
    random_axes,
    reference,
    root,
    triclinic,
)

import pyorch
from pyorch._materials.elasticity import Stiffness, from_kelvin, kelvin_rotation, to_kelvin

DAMAGE, G = 0.6, 0.16
MATERIALS = {f"triclinic-{seed}": triclinic(seed) for seed in range(4)} | {
    "orthotropic": ORTHOTROPIC,
    "monoclinic": ORTHOTROPIC.rotated(25),
    "isotropic": Stiffness.isotropic(30e9, 0.2),
    "no-poisson": Stiffness.isotropic(30e9, 0.0),
}
each_split = pytest.mark.parametrize("split", SPLITS)
each_material = pytest.mark.parametrize("stiffness", MATERIALS.values(), ids=MATERIALS)


def strains(stiffness):
    """Random and awkward strains, at every scale from 1e-12 to 1.

    The awkward tensors serve both as strains and as transformed strains, since it is the
    eigenvalues of the latter that the kernel must tell apart.
    """
    levels = [-1, -1e-8, 0, 1e-8, 0.3, 1 - 1e-8, 1]  # zero, uniaxial, equal and nearly equal
    diagonal = np.array([np.diag(values) for values in itertools.product(levels, repeat=3)])
    axes = random_axes(1, len(diagonal))
    nearly_equal = np.array([[0.003, 0.003, 0, np.sqrt(2) * 6e-16, 0, 0]])
    awkward = to_kelvin(np.concatenate([diagonal, axes @ diagonal @ axes.swapaxes(1, 2)]))
    awkward = np.concatenate([awkward, nearly_equal, -nearly_equal])
    h = root(stiffness)
    random = np.random.default_rng(2).normal(size=(300, 6))
    unit = np.concatenate([random, awkward, awkward @ np.linalg.inv(h / np.linalg.norm(h, 2))])
    return np.concatenate([scale * unit for scale in (1e-12, 1e-7, 1e-3, 1)])


def scales(strain, stiffness):
    """The sizes of the strain and the stress of each point."""
    size = np.linalg.norm(strain, axis=1)
    return size, size * np.linalg.norm(stiffness.kelvin, 2)


@each_split
@each_material
def test_parts_sum_to_the_strain_and_are_orthogonal_in_energy(stiffness, split):
    strain = strains(stiffness)
    size, stress = scales(strain, stiffness)
    parts = pyorch.split(strain, stiffness, split)
    assert_close(parts.tensile_strain + parts.compressive_strain, strain, size)
    coupling = (parts.tensile_strain @ stiffness.kelvin * parts.compressive_strain).sum(1)
    assert_close(coupling, 0, size * stress)
    total = (strain @ stiffness.kelvin * strain).sum(1) / 2
    assert_close(parts.tensile_energy + parts.compressive_energy, total, size * stress)


@each_split
@each_material
@pytest.mark.parametrize("hypothesis", ["Tridimensional", "PlaneStrain", "Axisymmetrical"])
def test_every_hypothesis_is_the_3d_definition(stiffness, split, hypothesis):
    strain = strains(stiffness)
    kept = 6 if hypothesis == "Tridimensional" else 4
    strain[:, kept:] = 0
    strain[:, 2] *= hypothesis != "PlaneStrain"
    size, scale = scales(strain, stiffness)
    points = integrated(stiffness, split, hypothesis, strain[:, :kept], DAMAGE)
    stress, tensile, driving, stored = reference(strain, stiffness, split, G)
    assert_close(points.stress, stress[:, :kept], scale, 1e-13)
    assert_close(points.state_variable("CrackDrivingStress"), tensile[:, :kept], scale, 1e-13)
    assert_close(points.state_variable("CrackDrivingEnergy"), driving, size * scale, 1e-13)
    assert_close(points.stored_energy, stored, size * scale, 1e-13)


def differences(stiffness, split, strain, steps):
    """Central differences of the energy and the stress, for the leading components."""
    count = strain.shape[1]
    hypothesis = "Tridimensional" if count == 6 else "Axisymmetrical"
    shifts = steps[:, None, None] * np.eye(count)
    above, below = (
        integrated(stiffness, split, hypothesis, (strain[:, None] + s).reshape(-1, count), DAMAGE)
        for s in (shifts, -shifts)
    )
    width = 2 * steps[:, None]
    gradient = (above.stored_energy - below.stored_energy).reshape(-1, count) / width
    jacobian = (above.stress - below.stress).reshape(-1, count, count) / width[:, None]
    return integrated(stiffness, split, hypothesis, strain, DAMAGE), gradient, jacobian


@each_split
@each_material
@pytest.mark.parametrize("count", [4, 6])
def test_stress_and_tangent_are_the_derivatives(stiffness, split, count):
    strain = strains(stiffness)
    strain[:, count:] = 0
    size, scale = scales(strain, stiffness)
    size[size == 0], scale[scale == 0] = 1, stiffness.kelvin.max()
    points, gradient, jacobian = differences(stiffness, split, strain[:, :count], 1e-7 * size)
    assert_close(gradient, points.stress, scale, 1e-7)

    e = strain @ root(stiffness)
    signed = {
        "none": np.full((len(e), 1), np.inf),
        "vol-dev": e @ IDENTITY[:, None],
        "no-tension": np.linalg.eigvalsh(from_kelvin(e)),
    }[split]
    smooth = np.abs(signed).min(axis=1) > 1e-3 * np.linalg.norm(e, axis=1)
    assert smooth.sum() > 1000
    assert_close(jacobian[smooth], points.tangent[smooth], stiffness.kelvin.max(), 1e-7)


@each_split
@each_material
@pytest.mark.parametrize("count", [4, 6])
def test_on_a_kink_the_tangent_is_still_a_subgradient(stiffness, split, count):
    """It is symmetric, lies between g C and C, and takes the strain to the stress."""
    strain = strains(stiffness)[:, :count]
    hypothesis = "Tridimensional" if count == 6 else "Axisymmetrical"
    points = integrated(stiffness, split, hypothesis, strain, DAMAGE)
    tangent = points.tangent
    assert_close(tangent, tangent.swapaxes(1, 2), stiffness.kelvin.max(), 1e-14)
    assert_close((tangent @ strain[..., None])[..., 0], points.stress, scales(strain, stiffness)[1])
    whiten = np.linalg.inv(np.linalg.cholesky(stiffness.kelvin[:count, :count]))
    ratios = np.linalg.eigvalsh(whiten @ tangent @ whiten.T)
    assert ratios.min() > G - 1e-12 and ratios.max() < 1 + 1e-12


@each_split
@each_material
def test_rotating_material_and_strain_together_changes_nothing(stiffness, split):
    strain, axes = strains(stiffness), random_axes(3)
    size, scale = scales(strain, stiffness)
    q = kelvin_rotation(axes)
    still = pyorch.split(strain, stiffness, split, damage=DAMAGE)
    turned = pyorch.split(strain @ q.T, stiffness.rotated(axes), split, damage=DAMAGE)
    assert_close(turned.tensile_energy, still.tensile_energy, size * scale)
    assert_close(turned.energy, still.energy, size * scale)
    assert_close(turned.stress, still.stress @ q.T, scale)
    off_the_kinks = slice(300)
    expected = q @ still.tangent[off_the_kinks] @ q.T
    assert_close(turned.tangent[off_the_kinks], expected, stiffness.kelvin.max())


@pytest.mark.parametrize("nu", [-0.6, 0, 0.3, 0.49])
def test_isotropic_vol_dev_is_amors_split(nu):
    stiffness = Stiffness.isotropic(30e9, nu)
    bulk, shear = 30e9 / (3 - 6 * nu), 30e9 / (2 + 2 * nu)
    strain = strains(stiffness)
    size, scale = scales(strain, stiffness)
    trace = strain @ IDENTITY
    deviator = strain - np.outer(trace, IDENTITY) / 3
    opening, closing = np.maximum(trace, 0), np.minimum(trace, 0)
    parts = pyorch.split(strain, stiffness, "vol-dev", damage=DAMAGE)
    driving = bulk * opening**2 / 2 + shear * (deviator**2).sum(1)
    assert_close(parts.tensile_energy, driving, size * scale)
    stress = bulk * np.outer(G * opening + closing, IDENTITY) + 2 * G * shear * deviator
    assert_close(parts.stress, stress, scale)


@each_split
@pytest.mark.parametrize("unit", [1e-30, 1e-6, 1e30])
@pytest.mark.parametrize("size", [1e-120, 1e60])
@pytest.mark.parametrize("stiffness", [ORTHOTROPIC, triclinic(0)], ids=["orthotropic", "triclinic"])
def test_no_scale_is_special(stiffness, split, unit, size):
    strain = np.random.default_rng(4).normal(size=(50, 6))
    usual = pyorch.split(strain, stiffness, split, damage=DAMAGE)
    odd = pyorch.split(size * strain, Stiffness(unit * stiffness.kelvin), split, damage=DAMAGE)
    assert_close(odd.stress / unit / size, usual.stress, stiffness.kelvin.max())
    assert_close(odd.tangent / unit, usual.tangent, stiffness.kelvin.max())
