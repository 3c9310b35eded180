"""The damage of a point whose neighbours all do the same: a crack law without its gradient."""

from collections.abc import Callable
from dataclasses import dataclass

from pyorch._errors import ConvergenceError
from pyorch._materials.crack_laws import CrackLaw

_TOLERANCE = 1e-14
_ITERATIONS = 500


@dataclass(frozen=True)
class LocalDamage:
    """d minimises (1 − k) g(d) ψ_t + Gc w(d) / (4 c_w ℓ), with the g, w and c_w of `crack`."""

    crack: CrackLaw
    toughness: float
    length: float
    residual_stiffness: float

    def damage(self, driving_energy: float) -> float:
        cost, loss = self.crack.linear_cost, self.crack.linear_loss
        resistance = self.toughness / (4 * self.crack.normalisation * self.length)
        drive = (1 - self.residual_stiffness) * driving_energy / resistance
        if self.crack.softening and self.crack.rate:
            return self.crack.softening.uniform_damage(drive, self.crack.rate)
        gain, curvature = (2 - loss) * drive - cost, 2 * ((1 - loss) * drive + 1 - cost)
        return min(gain / curvature, 1.0) if gain > 0 else 0.0

    @property
    def peak_energy(self) -> float:
        """The intact ψ_t at the largest stress that a brittle material carries, for k = 0."""
        if self.crack.rate:  # The cohesive law softens from its onset.
            return float(
                self.toughness / (2 * self.crack.normalisation * self.length * self.crack.rate)
            )
        assert self.crack.peak_energy is not None
        return self.crack.peak_energy * self.toughness / self.length

    def advance(self, previous: float, driving_energy: Callable[[float], float]) -> float:
        """The first damage from `previous` upward that its own `driving_energy(damage)` sustains.

        Under stress control there is a second, unstable solution above it, and the two meet at the
        peak. Secant steps from below, kept short, reach the first without passing both.
        """
        from scipy.optimize import brentq

        def excess(damage: float) -> float:
            return self.damage(driving_energy(damage)) - damage

        lower, lower_excess = previous, excess(previous)
        step = lower_excess
        for _ in range(_ITERATIONS):
            if lower_excess <= _TOLERANCE:
                return lower
            upper = min(lower + step, 1.0)
            upper_excess = excess(upper)
            if upper_excess < -_TOLERANCE:
                return float(brentq(excess, lower, upper, xtol=_TOLERANCE))
            fall = lower_excess - upper_excess
            secant = step * upper_excess / fall if fall > 0 else 2 * step
            step = max(upper_excess, min(secant, (1 - upper) / 10))
            lower, lower_excess = upper, upper_excess
        raise ConvergenceError("the damage did not settle")
