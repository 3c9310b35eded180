"""Materials, strains, and the laws written plainly in NumPy, straight from their definitions."""

import numpy as np

from pyorch._materials.behaviour import (
    behaviour_name,
    library_path,
    load_behaviour,
    material_points,
)
from pyorch._materials.elasticity import Stiffness, from_kelvin, to_kelvin

SPLITS = ["none", "vol-dev", "no-tension"]
IDENTITY = np.array([1.0, 1, 1, 0, 0, 0])
# Three different shear moduli, so that no mix-up of the components goes unseen.
ORTHOTROPIC = Stiffness.orthotropic(210e9, 70e9, 150e9, 0.52, 0.17, 0.3, 46e9, 31e9, 80e9)


def triclinic(seed, contrast=30):
    modes = np.linalg.qr(np.random.default_rng(seed).normal(size=(6, 6)))[0]
    return Stiffness(modes * np.geomspace(1e10, 1e10 * contrast, 6) @ modes.T)


def random_axes(seed, count=None):
    shape = (3, 3) if count is None else (count, 3, 3)
    return np.linalg.qr(np.random.default_rng(seed).normal(size=shape))[0]


def root(stiffness):
    values, vectors = np.linalg.eigh(stiffness.kelvin)
    return vectors * np.sqrt(values) @ vectors.T


def tensile_part(e, split):
    if split == "none":
        return e
    if split == "vol-dev":
        return e - np.minimum(e @ IDENTITY, 0)[..., None] * IDENTITY / 3
    values, vectors = np.linalg.eigh(from_kelvin(e))
    return to_kelvin(vectors * np.maximum(values, 0)[..., None, :] @ vectors.swapaxes(-1, -2))


def reference(strain, stiffness, split, g):
    """Stress, tensile stress, tensile energy and stored energy, for strains (n, 6)."""
    h = root(stiffness)
    tension = tensile_part(strain @ h, split)
    compression = strain @ h - tension
    driving = (tension**2).sum(-1) / 2
    stress = (np.asarray(g)[..., None] * tension + compression) @ h
    return stress, tension @ h, driving, g * driving + (compression**2).sum(-1) / 2


def make_points(
    stiffness, split, hypothesis, strain, damage, residual=0.0, library=None, driver="embedded"
):
    """Points with their properties and strain set, ready to integrate."""
    anisotropic, constants = stiffness.behaviour_properties()
    name = behaviour_name(split, anisotropic)
    points = material_points(
        load_behaviour(library or library_path(), name, hypothesis, driver), len(strain)
    )
    points.set_properties(constants | {"Damage": damage, "ResidualStiffness": residual})
    points.strain[:] = strain
    return points


def integrated(*arguments, **options):
    points = make_points(*arguments, **options)
    points.integrate()
    return points


def assert_close(actual, expected, scale, tolerance=1e-12):
    """Within `tolerance` times `scale`, which is one number or one for each point."""
    error = np.abs(np.asarray(actual) - expected).reshape(len(actual), -1).max(axis=1)
    np.testing.assert_array_less(error, tolerance * scale + np.finfo(float).tiny)
