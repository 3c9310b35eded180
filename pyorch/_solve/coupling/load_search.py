"""The load that meets a target at fixed damage.

A body that flows has one load for many displacements. So where the load only scales forces, the
unknown x is their travel, as in a stiff testing machine. Elsewhere it is the load itself.
"""

from collections.abc import Callable

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import CollapseError, ConvergenceError
from pyorch._linalg.roots import SecantSearch
from pyorch._model.force_pattern import force_pattern
from pyorch._model.model import Model
from pyorch._physics.mechanics.engine import CARRIED, Response
from pyorch._solve.coupling.targets import OVERDRIVEN, UNDRIVEN, Target

_TRIALS = 40
_REDUCTION = 0.1  # of the miss, in one search
_PATIENCE = 6  # trials
_RELAXATION = 0.6  # of a correction, whose slope may be too flat
_STALE = 6  # searches after which the slope is measured again

Solve = Callable[[float, Floats], Response]


class LoadSearch:
    """Its slope serves from call to call. `nudge` is a small load that is not lost in rounding."""

    def __init__(self, model: Model, nudge: float) -> None:
        self._ranks, self._constant = model.mesh.ranks, model.external_force.constant
        self._pattern, self._nudge, self.slope = force_pattern(model), nudge, 0.0
        if self._pattern is not None:  # a travel of a millionth of the body's size
            whole = self._ranks.dot(self._pattern, np.sign(self._pattern))
            self._nudge = 1e-6 * whole * float(self._ranks.extent(model.mesh.points).max())
        self.restart()

    def restart(self) -> None:
        self._age, self.correction = 0, 0.0
        """The change of load that would take up what the last search has left of the miss."""

    def find(
        self, target: Target, solve: Solve, load: float, displacement: Floats, damage: Floats
    ) -> tuple[float, Response, bool]:
        """A load with a far smaller miss, the engine's last response, and whether that will do."""
        forward, allowed, self._age = target.forward, 0.0, self._age + 1
        search, stood = SecantSearch(self.slope, forward), self._unknown(load, displacement)
        by_load = self._pattern is None
        x = stood or (forward and forward * (np.inf if by_load else self._nudge))
        for count in range(1, _TRIALS + 1):
            x = target.capped(x) if by_load else x
            try:
                load, response = self._try(target, solve, x, stood, displacement)
            except CollapseError:
                if not x:
                    raise
                # Too much for the body, and so beyond the target.
                search.add(x, np.copysign(np.inf, (self.slope or forward) * x), exact=False)
                x = search.next() if search.opposite() else 0.8 * x
                continue
            displacement, miss = response.displacement, target.miss(load, response, damage)
            x = stood = self._unknown(load, displacement)
            exact = not (forward and miss in (UNDRIVEN, OVERDRIVEN))
            if search.add(x, miss, exact):
                self.slope, self._age = search.slope, 0
            allowed = allowed or target.allowed(_REDUCTION * abs(miss))
            current = self._age < _STALE or abs(miss) < allowed / 100
            near = abs(miss) <= allowed and (count > 1 or (self.slope and current))
            # The damage will move the zero anyway, so a slow search is left for the next one.
            slow = count >= _PATIENCE and self.slope and exact
            if not miss or near or (slow and (forward or abs(miss) < abs(search.trials[0].value))):
                share = _RELAXATION * bool(near and self.slope) * (load / x if x else by_load)
                self.correction = -share * miss / (self.slope or 1)
                return load, response, target.is_met(miss, damage)
            x = search.next(abs(x) / (10 if self.slope and exact else 100) + self._nudge)
            # Cracks grow under a load of either sign, so a path must not leap across zero.
            if forward * stood > 0 and x / stood < 0.5 and not search.opposite():
                x = stood / 2
        raise ConvergenceError("no load was found that meets the target of loading.control")

    def _unknown(self, load: float, displacement: Floats) -> float:
        return load if self._pattern is None else self._ranks.dot(self._pattern, displacement)

    def _try(
        self, target: Target, solve: Solve, x: float, stood: float, displacement: Floats
    ) -> tuple[float, Response]:
        """The balance at x, or at the target's cap. `displacement` is that where x was `stood`."""
        pattern, dot = self._pattern, self._ranks.dot
        scale = x / stood if stood and 0.5 < x / stood < 2 else 1
        if pattern is None:
            return x, solve(x, scale * displacement)
        size = dot(pattern, pattern)
        response = solve(CARRIED, scale * displacement + (x - scale * stood) / size * pattern)
        load = dot(pattern, response.carried() - self._constant) / size
        if (cap := target.capped(load)) == load:
            return load, response
        return cap, solve(cap, (cap / load if load else 1) * response.displacement)
