"""The zero of a monotone function that is dear, a little noisy, and may be flat or infinite."""

from typing import NamedTuple

import numpy as np

_EXPANSION = (4.0, 30.0)  # of a trial's step: where the value has come no nearer, and where it has
_MEMORY = 8  # trials: noise blurs the values, so an old end of the bracket is not trusted for long


class Trial(NamedTuple):
    x: float
    value: float
    exact: bool
    """False if only the sign of the value tells anything."""


class SecantSearch:
    """The secant method, kept within a bracket once it has one. The caller owns the loop.

    `slope` may come from an earlier search, and is zero while it is unknown. `sense` is its sign,
    if that is known beforehand.
    """

    def __init__(self, slope: float, sense: float = 0.0) -> None:
        self.slope, self._sense = slope, sense
        self.trials: list[Trial] = []

    def add(self, x: float, value: float, exact: bool = True) -> bool:
        """Note a trial, and say if it has measured the slope anew."""
        others = [each for each in self.trials if each.exact and each.x != x]
        self.trials.append(Trial(x, value, exact))
        if not (exact and others):
            return False
        slope = (value - others[-1].value) / (x - others[-1].x)
        if slope and slope * (self._sense or self.slope) >= 0:
            self.slope = slope
        return True

    def opposite(self) -> Trial | None:
        """The other end of the bracket: the latest trial whose sign is not the last one's."""
        x, value, _ = self.trials[-1]
        ends = [each for each in self.trials[-_MEMORY:] if each.value * value < 0 and each.x != x]
        return ends[-1] if ends else None

    def next(self, first_step: float = np.inf) -> float:
        """Where to try next. Only the step from the first trial is bounded by `first_step`."""
        x, value, exact = self.trials[-1]
        step = -value / self.slope if self.slope and exact else np.nan
        if other := self.opposite():
            if np.isnan(step) and self.slope and len(self.trials) % 2:
                step = other.x - 0.9 * other.value / self.slope - x
            share = step / (other.x - x)
            return float(x + (share if 0 < share < 0.99 else 0.5) * (other.x - x))
        longest = first_step
        if len(self.trials) > 1:
            before = self.trials[-2]
            flat = abs(value) >= abs(before.value) if self._sense else value == before.value
            step, longest = (np.nan if flat else step), _EXPANSION[not flat] * abs(x - before.x)
        way = -np.sign(value) * (np.sign(self.slope) or self._sense or 1)
        return float(x + way * np.fmin(abs(step), longest))
