"""The strength law, whose damage weakens the strengths of a flow rule."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._materials.crack_laws import CrackLaw, Keys, LoadedCells, Material, Ridge
from pyorch._materials.elasticity import from_kelvin

# A crack is fully open at 2G / (m s). Concrete's is so at 5.14 G / s, in Cornelissen's curve.
_LINEAR_LOSS = {"hyperbolic": 0.0, "concrete": 2 / 5.14, "linear": 1.0}
_WEAKENED = 0.05
"""A crack ends at this damage, where it has lost about a tenth of its strength."""


class StrengthLaw(CrackLaw):
    name = "strength"
    linear_cost = 0
    normalisation = 1 / 2
    has_memory = True
    cells_in_a_length = 3
    corrects_mesh = True
    residual_stiffness = 1e-10  # a crack opens far before it is spent, so its spring must be soft

    @classmethod
    def of(cls, keys: Keys) -> Self:
        if keys.irreversibility == "threshold":
            raise InputError(
                'irreversibility = "threshold" would let a crack of the strength law heal, as its '
                'damage stays low for long: use "bound"'
            )
        law = super().of(keys)
        return replace(law, linear_loss=cls._curve(_LINEAR_LOSS, keys.softening or "hyperbolic"))

    @property
    def finds_length(self) -> bool:
        return True

    def check_materials(self, materials: Sequence[Material]) -> None:
        if not any(each.strengths()[0] for each in materials):
            raise InputError(
                'crack = "strength" needs a strength: give material.tensile_strength, a cohesion, '
                "or those of [material.bedding]"
            )

    def unused(self, keys: list[str], has_length: bool) -> None:
        return None

    def length(self, given: float | None, materials: Sequence[Material], cell_size: float) -> float:
        """At most the ℓ at which no mechanism snaps at a single point."""
        slope = 2 - self.linear_loss
        limits = [
            (float(np.min(each.modulus * each.energy / (slope * each.strength) ** 2)), each.key)
            for material in materials
            for each in material.strengths()[0]
        ]
        return self._length_within(limits, given, cell_size)

    def strength_properties(self, material: Material) -> dict[str, Floats]:
        return material.strengths()[1]

    def demand(self, cells: LoadedCells) -> Floats:
        """From the stress, since the driving energy is zero until a cell yields."""
        stress, properties = from_kelvin(cells.stress()), cells.properties
        least, *_, most = np.linalg.eigvalsh(stress).T
        angle = np.radians(properties.get("FrictionAngle", 0.0))
        shear = ((most - least) + (most + least) * np.sin(angle)) / (2 * np.cos(angle))
        normal = np.broadcast_to(cells.bedding_normal(), (len(stress), 3))
        traction = np.einsum("cij,cj->ci", stress, normal)
        opening = (traction * normal).sum(axis=1)
        friction = np.tan(np.radians(properties.get("BeddingFrictionAngle", 0.0)))
        slip = np.linalg.norm(traction - opening[:, None] * normal, axis=1) + friction * opening
        loads = {
            "TensileStrength": most,
            "Cohesion": shear,
            "BeddingTensileStrength": opening,
            "BeddingCohesion": slip,
        }
        shares = [_share(load, properties.get(name, 0.0)) for name, load in loads.items()]
        return np.asarray(np.max(shares, axis=0) ** 2)

    def sharpened(self, damage: Floats, ridge: Ridge) -> Floats:
        crest, band = ridge(damage, _WEAKENED)
        return np.asarray(0.9 * band + 0.1 * crest)


def _share(load: Floats, strength: float | Floats) -> Floats:
    """A strength of zero stands for none."""
    return np.asarray(np.maximum(load, 0) / np.where(np.greater(strength, 0), strength, np.inf))
