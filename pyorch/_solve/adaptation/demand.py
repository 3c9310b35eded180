"""How near each cell is to cracking: the square of its stress over its strength."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._materials.elasticity import from_kelvin
from pyorch._model.model import Model, Region


def brittle_demand(model: Model, degradation: Floats, driving_energy: Floats) -> Floats:
    """For the laws whose damage follows ψ_t. At a given stress, g² ψ_t does not depend on it."""
    law, unit = model.crack, model.toughness / model.length
    if law.peak_energy is not None:
        return degradation**2 * driving_energy / (law.peak_energy * unit)
    assert model.loss_rate is not None
    onset = law.linear_cost * unit / (4 * law.normalisation * model.loss_rate)
    return degradation**2 * driving_energy / onset


def strength_demand(model: Model, stress: Floats) -> Floats:
    """For the strength law, whose driving energy is zero until it yields. Stress: (cells, 6)."""
    tensors, shares = from_kelvin(stress), np.zeros(len(stress))
    for region in model.regions:
        own = tensors[region.cells]
        least, *_, most = np.linalg.eigvalsh(own).T
        angle = np.radians(region.properties.get("FrictionAngle", 0.0))
        shear = ((most - least) + (most + least) * np.sin(angle)) / (2 * np.cos(angle))
        normal = np.broadcast_to(region.bedding_normal(), (len(own), 3))
        traction = np.einsum("cij,cj->ci", own, normal)
        opening = (traction * normal).sum(axis=1)
        friction = np.tan(np.radians(region.properties.get("BeddingFrictionAngle", 0.0)))
        slip = np.linalg.norm(traction - opening[:, None] * normal, axis=1) + friction * opening
        loads = {
            "TensileStrength": most,
            "Cohesion": shear,
            "BeddingTensileStrength": opening,
            "BeddingCohesion": slip,
        }
        shares[region.cells] = np.max([_share(region, *each) for each in loads.items()], axis=0)
    return shares**2


def _share(region: Region, strength: str, load: Floats) -> Floats:
    """A strength of zero stands for none."""
    limit = region.properties.get(strength, 0.0)
    return np.asarray(np.maximum(load, 0) / np.where(np.greater(limit, 0), limit, np.inf))
