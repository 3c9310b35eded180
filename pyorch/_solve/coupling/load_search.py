"""The zero of a function that is dear, a little noisy, and may be flat on one side."""

from collections.abc import Callable

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import CollapseError, ConvergenceError
from pyorch._physics.mechanics.engine import Response
from pyorch._solve.coupling.targets import UNDRIVEN, Target

_TRIALS = 40
_REDUCTION = 0.1  # of the miss, in one search
_EXPANSION = (4.0, 30.0)  # of a trial's step: where the miss does not change, and where it does
_PATIENCE = 6  # trials
_RELAXATION = 0.6  # of a correction, whose slope may be too flat
_STALE = 6  # searches after which the slope is measured again

Trials = list[tuple[float, float]]


class LoadSearch:
    """The secant method, with a bracket once it has one. Its slope serves from call to call.

    `nudge` is a change of load that is small, but not lost in rounding.
    """

    def __init__(self, nudge: float) -> None:
        self.nudge, self.slope = nudge, 0.0
        self.restart()

    def restart(self) -> None:
        self._age, self.correction = 0, 0.0
        """The change of load that would take up what the last search has left of the miss."""

    def find(
        self,
        target: Target,
        solve: Callable[[float, Floats], Response],
        load: float,
        displacement: Floats,
        damage: Floats,
    ) -> tuple[float, Response, bool]:
        """A load with a far smaller miss, its response, and whether it meets the target.

        That response is the engine's last.
        """
        tried: Trials = []
        stood, allowed, self._age = load, 0.0, self._age + 1
        load = load or (target.capped(target.forward * np.inf) if target.forward else 0.0)
        for _ in range(_TRIALS):
            load = target.capped(load)
            scale = load / stood if stood and 0.5 < load / stood < 2 else 1
            try:
                response = solve(load, scale * displacement)
            except CollapseError:
                if not load:
                    raise
                # Too much for the body, and so beyond the target.
                tried.append((load, np.copysign(np.inf, (self.slope or target.forward) * load)))
            else:
                stood, displacement = load, response.displacement
                miss = target.miss(load, response, damage)
                tried.append((load, miss))
                self._learn(tried, target.forward)
                allowed = allowed or target.allowed(_REDUCTION * abs(miss))
                current = self._age < _STALE or abs(miss) < allowed / 100
                near = abs(miss) <= allowed and (len(tried) > 1 or (self.slope and current))
                # The damage will move the zero anyway, so a slow search is left for the next one.
                weary = len(tried) >= _PATIENCE and self.slope and self._tells(miss, target.forward)
                if not miss or near or (weary and (target.forward or abs(miss) < abs(tried[0][1]))):
                    share = _RELAXATION * bool(near and self.slope)
                    self.correction = -share * miss / (self.slope or 1)
                    return load, response, target.is_met(miss, damage)
            load = self._next(tried, target.forward)
        raise ConvergenceError("no load was found that meets the target of loading.control")

    def _learn(self, tried: Trials, forward: float) -> None:
        """From the last two trials that were neither flat nor a collapse."""
        load, miss = tried[-1]
        others = [(x, y) for x, y in tried[:-1] if x != load and self._tells(y, forward)]
        if others and self._tells(miss, forward):
            x, y = others[-1]
            slope, self._age = (miss - y) / (load - x), 0
            if slope and slope * (forward or self.slope) >= 0:
                self.slope = slope

    def _tells(self, miss: float, forward: float) -> bool:
        return bool(np.isfinite(miss)) and not (forward and miss == UNDRIVEN)

    def _next(self, tried: Trials, forward: float) -> float:
        load, miss = tried[-1]
        step = -miss / self.slope if self.slope and self._tells(miss, forward) else np.nan
        # Inexact solves blur the misses, so an old end of the bracket is not trusted for long.
        ends = [(x, y) for x, y in tried[-8:] if y * miss < 0 and x != load]
        if ends:
            other, beyond = ends[-1]
            if np.isnan(step) and self.slope and len(tried) % 2:
                step = other - 0.9 * beyond / self.slope - load
            share = step / (other - load)
            return float(load + (share if 0 < share < 0.99 else 0.5) * (other - load))
        if not np.isfinite(miss):
            return 0.8 * load
        way = -np.sign(miss) * (np.sign(self.slope) or forward or 1)
        if len(tried) == 1:
            longest = abs(load) / (100 if np.isnan(step) else 10) + self.nudge
        else:
            last = abs(load - tried[-2][0])
            flat = abs(miss) >= abs(tried[-2][1]) if forward else miss == tried[-2][1]
            step, longest = (np.nan if flat else step), _EXPANSION[not flat] * last
        if forward * load > 0 > way * load:
            longest = min(longest, abs(load) / 2)  # cracks grow under a load of either sign
        return float(load + way * np.fmin(abs(step), longest))
