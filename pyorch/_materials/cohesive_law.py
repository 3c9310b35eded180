"""Wu's cohesive law (PF-CZM), whose degradation is shaped to give a strength and a softening."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._materials.crack_laws import BROKEN_DAMAGE, CrackLaw, Keys, LoadedCells, Material, Ridge
from pyorch._materials.softening import SOFTENINGS, Softening

_SOFTENED = 0.5
"""A crack ends at this damage, where it has lost about half of its strength."""


@dataclass(frozen=True)
class CohesiveLaw(CrackLaw):
    name = "cohesive"
    linear_cost = 2
    normalisation = np.pi / 4
    cells_in_a_length = 5

    softening: Softening = SOFTENINGS["linear"]
    split: str = "no-tension"
    characteristic_length: float | None = None

    @classmethod
    def of(cls, keys: Keys) -> Self:
        curve = cls._curve(SOFTENINGS, keys.softening or "linear")
        return cls(
            softening=curve, split=keys.split, characteristic_length=keys.characteristic_length
        )

    @property
    def finds_length(self) -> bool:
        return self.characteristic_length is not None

    def unused(self, keys: list[str], has_length: bool) -> str | None:
        unused = [key for key in keys if key not in ("tensile_strength", "model.softening")]
        return self._passing_over(unused, "tensile_strength")

    def length(self, given: float | None, materials: Sequence[Material], cell_size: float) -> float:
        """At most the ℓ at which g is convex."""
        key = "model.characteristic_length" if self.characteristic_length else "tensile_strength"
        rates = (self.loss_rate(each.toughness, self.onset_energy(each), 1.0) for each in materials)
        limits = [(float(np.min(rate)) / self.softening.least_rate, key) for rate in rates]
        return self._length_within(limits, given, cell_size)

    def onset_energy(self, material: Material) -> Floats:
        """The split's ψ_t in a pull along axis 1 at the tensile strength, or Gc / (2 l_ch)."""
        strength = material.tensile_strength()
        if self.characteristic_length is not None:
            if strength is not None:
                raise InputError(
                    "give tensile_strength or model.characteristic_length, not both: each sets the "
                    "other"
                )
            return material.toughness / (2 * self.characteristic_length)
        if strength is None:
            raise InputError(
                'crack = "cohesive" needs a tensile_strength in every material, or '
                "model.characteristic_length, which also serves a behaviour of your own"
            )
        return np.asarray(material.energy_of_unit_pull(self.split) * strength**2)

    def degradation(self, intact: Floats, intact_squared: Floats) -> Floats:
        assert self.rate is not None
        return self.softening.degradation(1 - intact, self.rate)

    def demand(self, cells: LoadedCells) -> Floats:
        assert cells.loss_rate is not None
        return cells.energy * 4 * self.normalisation * cells.loss_rate / self.linear_cost

    def sharpened(self, damage: Floats, ridge: Ridge) -> Floats:
        """The whole width of the band is driven, so there is no ridge to go by."""
        return np.interp(damage, [0, _SOFTENED, 1], [0, BROKEN_DAMAGE, 1])
