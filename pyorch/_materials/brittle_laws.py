"""AT1 and AT2, whose strength follows from Gc, ℓ and the stiffness.

The parts of the strain are orthogonal, so at a fixed stress ψ_t = ψ_t(intact) / g². Damage then
needs ψ_t(intact) = 3 Gc (1 − d)³ / (16ℓ) in AT1, and Gc d (1 − d)³ / (2ℓ) in AT2.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._materials.crack_laws import BROKEN_DAMAGE, CrackLaw, LoadedCells, Material


class BrittleLaw(CrackLaw):
    peak_energy: ClassVar[float]
    gradual = False
    cells_in_a_length = 2

    def unused(self, keys: list[str], has_length: bool) -> str | None:
        unused = [key for key in keys if has_length or key != "tensile_strength"]
        return self._passing_over(unused, "model.length")

    def length(self, given: float | None, materials: Sequence[Material], cell_size: float) -> float:
        """Or else the ℓ at which an unsplit bar along axis 1 has the tensile strength."""
        if given is not None:
            return given
        lengths = [
            float(np.min(2 * self.peak_energy * each.young()[0] * each.toughness / strength**2))
            for each in materials
            if (strength := each.tensile_strength()) is not None
        ]
        if not lengths:
            raise InputError("model.length: is missing: add it, or give material.tensile_strength")
        return min(lengths)

    def demand(self, cells: LoadedCells) -> Floats:
        return cells.energy / self.peak_energy

    def has_started(self, damage: Floats, unloaded: Floats) -> bool:
        return bool(((damage > BROKEN_DAMAGE) & (unloaded <= BROKEN_DAMAGE)).any())


class AT1(BrittleLaw):
    name = "AT1"
    linear_cost = 1
    normalisation = 2 / 3
    peak_energy = 3 / 16


class AT2(BrittleLaw):
    name = "AT2"
    linear_cost = 0
    normalisation = 1 / 2
    softens_from = 1 / 4
    peak_energy = 27 / 512
