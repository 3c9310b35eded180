"""The load that meets a target at fixed damage."""

from collections.abc import Callable

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import CollapseError, ConvergenceError
from pyorch._linalg.roots import SecantSearch
from pyorch._physics.mechanics.engine import Response
from pyorch._solve.coupling.targets import UNDRIVEN, Target

_TRIALS = 40
_REDUCTION = 0.1  # of the miss, in one search
_PATIENCE = 6  # trials
_RELAXATION = 0.6  # of a correction, whose slope may be too flat
_STALE = 6  # searches after which the slope is measured again


class LoadSearch:
    """Its slope serves from call to call. `nudge` is a small load that is not lost in rounding."""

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
        """A load with a far smaller miss, the engine's last response, and whether that will do."""
        forward, stood, allowed, self._age = target.forward, load, 0.0, self._age + 1
        search = SecantSearch(self.slope, forward)
        load = load or (target.capped(forward * np.inf) if forward else 0.0)
        for count in range(1, _TRIALS + 1):
            load = target.capped(load)
            scale = load / stood if stood and 0.5 < load / stood < 2 else 1
            try:
                response = solve(load, scale * displacement)
            except CollapseError:
                if not load:
                    raise
                # Too much for the body, and so beyond the target.
                search.add(load, np.copysign(np.inf, (self.slope or forward) * load), exact=False)
                load = search.next() if search.opposite() else 0.8 * load
                continue
            stood, displacement = load, response.displacement
            miss = target.miss(load, response, damage)
            exact = not (forward and miss == UNDRIVEN)
            if search.add(load, miss, exact):
                self.slope, self._age = search.slope, 0
            allowed = allowed or target.allowed(_REDUCTION * abs(miss))
            current = self._age < _STALE or abs(miss) < allowed / 100
            near = abs(miss) <= allowed and (count > 1 or (self.slope and current))
            # The damage will move the zero anyway, so a slow search is left for the next one.
            slow = count >= _PATIENCE and self.slope and exact
            if not miss or near or (slow and (forward or abs(miss) < abs(search.trials[0].value))):
                share = _RELAXATION * bool(near and self.slope)
                self.correction = -share * miss / (self.slope or 1)
                return load, response, target.is_met(miss, damage)
            following = search.next(abs(load) / (10 if self.slope and exact else 100) + self.nudge)
            # Cracks grow under a load of either sign, so a path must not leap across zero.
            leaps = forward * load > 0 and following / load < 0.5 and not search.opposite()
            load = load / 2 if leaps else following
        raise ConvergenceError("no load was found that meets the target of loading.control")
