"""The damage of a point whose neighbours all do the same: AT1 or AT2 without the gradient."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pyorch._errors import ConvergenceError

_TOLERANCE = 1e-14
_ITERATIONS = 500


@dataclass(frozen=True)
class LocalDamage:
    """d minimises g(d) ψ_t + Gc d² / (2ℓ) (AT2) or g(d) ψ_t + 3 Gc d / (8ℓ) (AT1)."""

    crack: Literal["AT1", "AT2"]
    toughness: float
    length: float
    residual_stiffness: float

    def damage(self, driving_energy: float) -> float:
        drive = 2 * (1 - self.residual_stiffness) * driving_energy * self.length / self.toughness
        if self.crack == "AT2":
            return drive / (1 + drive)
        return 1 - 3 / (8 * drive) if drive > 3 / 8 else 0.0

    @property
    def peak_energy(self) -> float:
        """The intact material's ψ_t at the largest stress that it can carry, for k = 0.

        The two parts of the strain are orthogonal, so at a fixed stress ψ_t = ψ_t(intact) / g².
        Damage then needs ψ_t(intact) = Gc d (1 − d)³ / (2ℓ) in AT2, which peaks at d = 1/4, and
        3 Gc (1 − d)³ / (16ℓ) in AT1, which peaks at d = 0.
        """
        return (27 / 512 if self.crack == "AT2" else 3 / 16) * self.toughness / self.length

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
