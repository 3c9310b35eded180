"""The crack laws: how damage weakens, what it costs, and what counts as a crack."""

from dataclasses import dataclass, replace

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._materials.softening import SOFTENINGS, Softening

BROKEN_DAMAGE = 0.95
"""A brittle crack is where the damage is above this."""
_FIRST_DAMAGE = 2e-4  # clear of the solver's usual tolerance


@dataclass(frozen=True)
class CrackLaw:
    """The degradation is g = (1 − m)(1 − d)² + m (1 − d), and the surface energy is
    Gc / (4 c_w) ∫ w(d) / ℓ + ℓ |∇d|², with w = (1 − ξ) d² + ξ d. Both are quadratic in d,
    but for the cohesive law, whose `softening` gives g.
    """

    linear_cost: float
    """ξ"""
    normalisation: float
    """c_w = ∫₀¹ √w, which makes a whole crack cost Gc."""
    softens_from: float
    """The damage at a uniform bar's peak stress. No state below it can be unstable."""
    peak_energy: float | None
    """The intact ψ_t at that stress, in units of Gc / ℓ; None if the strength is an input."""
    linear_loss: float = 0.0
    """m"""
    softening: Softening | None = None
    rate: float | None = None
    """a₁, in a point test. In a model, each cell has its own."""

    @property
    def gradual(self) -> bool:
        """Whether a crack carries less and less as it opens, and so is seldom fully broken."""
        return self.peak_energy is None

    @property
    def yields(self) -> bool:
        """Whether this is the strength law, whose damage weakens the strengths of a flow rule."""
        return self.gradual and self.softening is None

    def loss_rate(self, toughness: Floats, onset_energy: Floats, length: float) -> Floats:
        """The a₁ = −g′(0) with which damage starts where ψ_t reaches `onset_energy`."""
        return self.linear_cost * toughness / (4 * self.normalisation * length * onset_energy)

    def degradation(self, intact: Floats, intact_squared: Floats) -> Floats:
        """g, from the values or the means of 1 − d and (1 − d)²."""
        if self.softening:
            assert self.rate is not None
            return self.softening.degradation(1 - intact, self.rate)
        return (1 - self.linear_loss) * intact_squared + self.linear_loss * intact

    def has_started(self, damage: Floats, unloaded: Floats) -> bool:
        """Whether there is a crack beside those that the body had before any load."""
        if self.gradual:
            return bool((damage - unloaded).max() > _FIRST_DAMAGE)
        return bool(((damage > BROKEN_DAMAGE) & (unloaded <= BROKEN_DAMAGE)).any())

    def mesh_factor(self, cell_size: Floats, length: float) -> Floats:
        """How much tougher than Gc a crack is for its row of broken cells, up to h = ℓ."""
        return 1 + np.minimum(cell_size / length, 1) / (4 * self.normalisation)


# The parts of the strain are orthogonal, so at a fixed stress ψ_t = ψ_t(intact) / g². Damage then
# needs ψ_t(intact) = 3 Gc (1 − d)³ / (16ℓ) in AT1, and Gc d (1 − d)³ / (2ℓ) in AT2.
_LAWS = {
    "AT1": CrackLaw(linear_cost=1, normalisation=2 / 3, softens_from=0, peak_energy=3 / 16),
    "AT2": CrackLaw(linear_cost=0, normalisation=1 / 2, softens_from=1 / 4, peak_energy=27 / 512),
    "strength": CrackLaw(linear_cost=0, normalisation=1 / 2, softens_from=0, peak_energy=None),
    "cohesive": CrackLaw(linear_cost=2, normalisation=np.pi / 4, softens_from=0, peak_energy=None),
}

# A crack is fully open at 2G / (m s). Concrete's is so at 5.14 G / s, in Cornelissen's curve.
_LINEAR_LOSS = {"hyperbolic": 0.0, "concrete": 2 / 5.14, "linear": 1.0}


def crack_law(name: str, softening: str | None = None) -> CrackLaw:
    """The brittle laws pass over `softening`."""
    law = _LAWS[name]
    if not law.gradual:
        return law
    curves = SOFTENINGS if name == "cohesive" else _LINEAR_LOSS
    if softening is not None and softening not in curves:
        raise InputError(
            f'crack = "{name}" has no softening = "{softening}": choose from {", ".join(curves)}'
        )
    if name == "cohesive":
        return replace(law, softening=SOFTENINGS[softening or "linear"])
    return replace(law, linear_loss=_LINEAR_LOSS[softening or "hyperbolic"])
