"""The three splits that come from OpenGeoSys, against their formulas in NumPy."""

import numpy as np
import pytest
from scipy.linalg import sqrtm
from split_reference import ORTHOTROPIC

from pyorch import Stiffness
from pyorch._errors import RunError
from pyorch._materials.behaviour import load_behaviour, material_points
from pyorch._materials.elasticity import from_kelvin, to_kelvin

E, NU, G = 3.0, 0.3, 0.25
LAMBDA, MU = E * NU / (1 + NU) / (1 - 2 * NU), E / 2 / (1 + NU)
ISOTROPIC = {"YoungModulus": E, "PoissonRatio": NU}


def with_values(values, vectors):
    return to_kelvin(vectors * values[:, None] @ vectors.swapaxes(1, 2))


def spectral(strain):
    values, vectors = np.linalg.eigh(from_kelvin(strain))
    pull = LAMBDA * values.sum(axis=1, keepdims=True).clip(0) + 2 * MU * values.clip(0)
    tensile = with_values(pull, vectors)
    whole = strain @ Stiffness.isotropic(E, NU).kelvin
    return whole + (G - 1) * tensile, (tensile * strain).sum(axis=1) / 2


def effective_stress(strain):
    whole = strain @ Stiffness.isotropic(E, NU).kelvin
    return G * whole, np.linalg.eigvalsh(from_kelvin(whole))[:, 2].clip(0) ** 2 / (2 * E)


def masonry(strain):
    root = sqrtm(ORTHOTROPIC.kelvin)
    values, vectors = np.linalg.eigh(from_kelvin(strain @ root))
    kept = values.clip(0)
    kept[:, 1] = values[:, 1] * (kept[:, 2] - kept[:, 0]) / (values[:, 2] - values[:, 0])
    return with_values(values + (G - 1) * kept, vectors) @ root, (kept**2).sum(axis=1) / 2


LAWS = {
    "IsotropicSpectral": (spectral, ISOTROPIC),
    "IsotropicEffectiveStress": (effective_stress, ISOTROPIC),
    "OrthotropicOgsMasonry": (masonry, ORTHOTROPIC.behaviour_properties()[1]),
}


def respond(library, name, hypothesis, strain, **properties):
    points = material_points(load_behaviour(library, name, hypothesis), len(strain))
    points.set_properties({**LAWS[name][1], "Damage": 0.5, "ResidualStiffness": 0, **properties})
    points.strain[:] = strain
    points.integrate()
    return points


@pytest.mark.parametrize("hypothesis", ["Tridimensional", "Axisymmetrical", "PlaneStress"])
@pytest.mark.parametrize("name", LAWS)
def test_stress_energy_and_tangent(library, name, hypothesis):
    size = 6 if hypothesis == "Tridimensional" else 4
    strain, change = np.random.default_rng(0).normal(size=(2, 60, size))
    if (name, hypothesis) == ("OrthotropicOgsMasonry", "PlaneStress"):
        with pytest.raises(RunError, match="no plane stress"):
            respond(library, name, hypothesis, strain)
        return
    points = respond(library, name, hypothesis, strain)
    if hypothesis == "PlaneStress":
        strain[:, 2] = points.state_variable("AxialStrain")
    stress, driving = LAWS[name][0](np.pad(strain, ((0, 0), (0, 6 - size))))
    close = {"abs": 1e-9 * np.abs(stress).max()}
    assert points.stress == pytest.approx(stress[:, :size], **close)
    assert points.state_variable("CrackDrivingEnergy") == pytest.approx(driving, **close)
    assert points.stored_energy == pytest.approx((points.stress * strain).sum(axis=1) / 2, **close)
    assert np.einsum("nij,nj->ni", points.tangent, strain) == pytest.approx(points.stress, **close)
    if name != "OrthotropicOgsMasonry":  # whose operator is only a secant
        moved = respond(library, name, hypothesis, strain + 1e-7 * change).stress - points.stress
        assert np.einsum("nij,nj->ni", points.tangent, change) == pytest.approx(
            moved / 1e-7, abs=1e-4
        )


@pytest.mark.parametrize(("nu", "message"), [(-0.1, "not be negative"), (0.5, "between -1 and")])
def test_poisson_s_ratio_is_checked(library, nu, message):
    with pytest.raises(RunError, match=message):
        respond(library, "IsotropicSpectral", "PlaneStrain", np.ones((1, 4)), PoissonRatio=nu)
