"""The degradation of Wu's cohesive law (PF-CZM), which shapes its softening curve."""

from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats


@dataclass(frozen=True)
class Softening:
    """g = φᵖ / (φᵖ + a₁ d (1 + a₂ d + a₂ a₃ d²)), with φ = 1 − d.

    The `rate` a₁ = −g′(0) belongs to the material: it is 4 l_ch / (πℓ), with Irwin's length l_ch.
    """

    power: float
    """p"""
    second: float
    """a₂"""
    third: float = 0.0
    """a₃"""

    @property
    def least_rate(self) -> float:
        """The a₁ from which g is convex."""
        return self.power + self.second

    def degradation(self, damage: Floats, rate: Floats | float) -> Floats:
        intact = np.maximum(1 - damage, 0) ** self.power
        return np.asarray(intact / (intact + rate * self._loss(damage)))

    def derivatives(self, damage: Floats, rate: Floats | float) -> tuple[Floats, Floats]:
        """g′ and g″."""
        p, a2, a23 = self.power, self.second, self.second * self.third
        phi = np.maximum(1 - damage, 0)
        root = phi ** (p - 2)
        kept, kept_slope, kept_bend = root * phi * phi, -p * root * phi, p * (p - 1) * root
        lost = rate * self._loss(damage)
        lost_slope = rate * (1 + damage * (2 * a2 + 3 * a23 * damage))
        lost_bend = rate * (2 * a2 + 6 * a23 * damage)
        inverse = 1 / (kept + lost)
        slope = (kept_slope * lost - kept * lost_slope) * inverse * inverse
        bend = (kept_bend * lost - kept * lost_bend) * inverse
        return slope, (bend - 2 * slope * (kept_slope + lost_slope)) * inverse

    def uniform_damage(self, drive: float, rate: float) -> float:
        """The d that minimises drive × g(d) + 2d − d²."""
        from scipy.optimize import brentq

        def slope(damage: float) -> float:
            return float(drive * self.derivatives(np.array(damage), rate)[0] / (1 - damage) + 2)

        if slope(0) >= 0:
            return 0.0
        return 1.0 if slope(1 - 1e-12) <= 0 else float(brentq(slope, 0, 1 - 1e-12, xtol=1e-16))

    def _loss(self, damage: Floats) -> Floats:
        return damage * (1 + self.second * damage * (1 + self.third * damage))


_CORNELISSEN = Softening(2.0, 1.3868, 0.6567)
SOFTENINGS = {
    "linear": Softening(2.0, -0.5),
    "exponential": Softening(2.5, 2 ** (5 / 3) - 3),
    "cornelissen": _CORNELISSEN,
    "concrete": _CORNELISSEN,
}
