"""Newton's method with a line search, for the displacement of either engine and for the damage."""

from collections.abc import Callable
from typing import NamedTuple

from pyorch._arrays import Floats
from pyorch._errors import ConvergenceError
from pyorch._ranks import Ranks

_MAX_STEPS, _MAX_SEARCHES = 200, 20
_ENERGY_ROUNDING = 1e-12


class Iterate(NamedTuple):
    point: Floats
    force: Floats
    """What is out of balance there. If there is a potential, it is minus its gradient."""
    residual: float
    """The size of that force, by the caller's measure."""
    potential: float | None = None


Line = tuple[Iterate, Floats, Callable[[float], Iterate]]
"""The start of a step of Newton's method, the step, and the iterate at any share of it."""


def newton(
    ranks: Ranks, linearise: Callable[[Iterate], Line], at: Iterate, target: float, most: int | None
) -> Iterate:
    """Step until the residual is within `target`, or `most` times. It ends on the last evaluation.

    Without `most`, to miss the target is a ConvergenceError.
    """
    for _ in range(_MAX_STEPS if most is None else most):
        if at.residual <= target:
            break
        at = _search_line(ranks, *linearise(at))
    if most is None and at.residual > target:
        raise ConvergenceError(
            f"the forces are out of balance by {at.residual:.3g} after {_MAX_STEPS} Newton steps, "
            f"where {target:.3g} is allowed"
        )
    return at


def _search_line(
    ranks: Ranks, start: Iterate, step: Floats, move: Callable[[float], Iterate]
) -> Iterate:
    """Look for where the force along `step` vanishes: the minimum, if there is a potential."""
    first = ranks.dot(start.force, step)
    line, length = LineSearch(-1.0), 1.0
    for _ in range(_MAX_SEARCHES):
        at = move(length)
        # As a share of the first, which has either sign if the tangent is not symmetric.
        slope = -ranks.dot(at.force, step) / first if first and at.residual else 0.0
        if at.potential is None or start.potential is None:
            fallen, risen = at.residual <= start.residual / 4, False
        else:
            change = at.potential - start.potential
            # Close to balance the potential's fall is lost in rounding, but its slope is not.
            fallen = change <= -0.1 * length * first
            risen = change > _ENERGY_ROUNDING * abs(start.potential)
        if slope > 0 and (fallen or (slope <= 1 / 4 and not risen)):
            break
        if slope <= 0 and (length == 1 or slope >= -1 / 4):
            break
        length = line.narrow(length, slope)
    return at


class LineSearch:
    """Closes in on the zero of a rising slope, between the lengths 0 and 1."""

    def __init__(self, first_slope: float) -> None:
        self._short = (0.0, first_slope)
        self._long: tuple[float, float] | None = None

    def narrow(self, length: float, slope: float) -> float:
        """The next length to try."""
        if slope < 0:
            self._short, other = (length, slope), self._long
        else:
            # Where a crack closes the slope has a kink, and only a secant from beyond it is good.
            self._long, other = (length, slope), self._long or self._short
        assert self._long and other
        low, high = self._short[0], self._long[0]
        if slope != other[1]:
            secant = length - slope * (length - other[0]) / (slope - other[1])
            if low < secant < high:
                return max(secant, low + (high - low) / 10)
        return (low + high) / 2
