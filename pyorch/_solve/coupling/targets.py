"""Steps whose load is not given, but found so that a gauge or the cracks' growth meets a target."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import ConvergenceError
from pyorch._linalg.roots import SecantSearch
from pyorch._model.model import Gauge, Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.mechanics.engine import Engine, Response
from pyorch._solve.stepping.prediction import Sample

_LAGGING = 0.2  # a miss of the drive that the next iteration may take up
_STRONGEST = 100.0  # the largest factor on the drive, and its inverse the least
UNDRIVEN, OVERDRIVEN = -1.0, _STRONGEST  # the misses where no such factor is enough
_FACTORS = 30  # trials
_LEAST_GAIN = 0.002  # at the node that gains most
_LEAST_GROWTH = 0.001  # as a damage in a cube of side ℓ, or in as much of one as the body holds
_FURTHEST = 2.5  # how far to extrapolate, in lengths of the last step


@dataclass(frozen=True, eq=False)
class GaugeTarget:
    """A gauge is to read `value`. `GrowthTarget` tells what each method is for."""

    gauge: Gauge
    engine: Engine
    value: float
    path: Callable[[float], float]
    """What the gauge was to read at a time."""
    slack: float
    forward: float = 0.0

    def capped(self, load: float) -> float:
        return load

    def allowed(self, reduced: float) -> float:
        return max(reduced, self.slack)

    def is_met(self, miss: float, damage: Floats) -> bool:
        return abs(miss) <= self.slack

    def next_damage(self) -> None:
        return None

    def holds(self, load: float) -> bool:
        return True

    def miss(self, load: float, response: Response, damage: Floats) -> float:
        share = self.gauge.read(response.displacement, lambda: self.engine.fields()())
        return response.ranks.sum(share) - self.value

    def change(self, response: Response, damage_change: Floats) -> float:
        return self.miss(np.nan, response, damage_change)

    def ahead(self, before: Sample, now: Sample) -> float:
        reading = self.path(now.time)
        last = reading - self.path(before.time)
        return float(np.clip((self.value - reading) / last, 0, _FURTHEST)) if last else 0


@dataclass(eq=False)
class GrowthTarget:
    """The next damage solve is to add `amount` to ∫ Gc d / ℓ, as it was in `start`.

    That integral only grows, also where the load and the force both turn back. Each damage
    solve meets the target, by a factor s on its drive. The miss is 1/s − 1, which unlike the growth
    itself is smooth in the load.
    """

    problem: DamageProblem
    start: Floats
    amount: float
    cap: float
    """A load that is not passed, though the target is not yet met."""
    forward: float
    """The sign of a change of load that raises the miss. For a gauge it is 0, as it is unknown."""
    tolerance: float
    least_gain: float
    _stiffness: float = field(default=5.0, init=False)
    """How fast the growth, as a share of `amount`, rises with ln s."""

    @classmethod
    def least(cls, model: Model, problem: DamageProblem, now: Sample, cap: float) -> "GrowthTarget":
        """The smallest growth that a step is to resolve."""
        ranks, tolerance = model.mesh.ranks, model.solver.tolerance
        share = np.minimum(model.length / ranks.extent(model.mesh.points), 1).prod()
        volume = float(share) * ranks.sum(float(problem.volumes.sum()))
        amount = _LEAST_GROWTH * ranks.min(model.toughness.min()) / model.length * volume
        start, gain = now.damage, max(_LEAST_GAIN, 10 * tolerance)
        if model.adaptation:  # a crack settles into finer cells by itself, which is no growth
            problem.drive(np.zeros_like(problem.volumes))
            start = np.maximum(start, problem.lower)
            start = problem.minimiser(start, problem.gradient(start), tolerance / 10)
        return cls(problem, start, amount, cap, float(np.sign(cap - now.load)), tolerance, gain)

    def capped(self, load: float) -> float:
        return self.cap if self.forward * (load - self.cap) > 0 else load

    def allowed(self, reduced: float) -> float:
        """The miss at which a search may end, given a share of its first one."""
        return _LAGGING

    def is_met(self, miss: float, damage: Floats) -> bool:
        grown = self._share(damage)
        return grown < 1.5 and (self._at_cap or (grown > 0.5 and abs(miss) < _LAGGING))

    def _share(self, damage: Floats) -> float:
        """Of the target. Growth that is spread too thinly to resolve does not count in full."""
        gain = damage - self.start
        most = self.problem.ranks.max(gain.max())
        return min(self.problem.growth(gain) / self.amount, most / self.least_gain)

    def next_damage(self) -> tuple[Floats, float]:
        """The damage that the last `miss` has solved for, and the drive's factor."""
        return self._next

    def holds(self, load: float) -> bool:
        return load != self.cap

    def miss(self, load: float, response: Response, damage: Floats) -> float:
        """Of the engine's last solve, which was for this damage (nodes,). At the cap it is zero."""
        search, exponent, found = SecantSearch(self._stiffness, 1), 0.0, {}
        for count in range(_FACTORS):
            self.problem.drive(np.exp(exponent) * response.driving_energy)
            gradient = self.problem.gradient(damage)
            found[exponent] = damage = self.problem.minimiser(damage, gradient, self.tolerance / 10)
            excess, self._next = self._share(damage) - 1, (found[0.0], 1.0)
            self._at_cap = not count and load == self.cap and excess <= 0
            search.add(exponent, excess, exact=excess > -1)
            other = search.opposite() or search.trials[max(count - 1, 0)]
            near = min(abs(excess), abs(other.value)) < 0.02 or abs(excess - other.value) < 0.3
            share = excess / (excess - other.value) if excess != other.value else np.inf
            if self._at_cap or not (count or excess):
                return 0.0
            if near and -0.5 < share < 1:
                factor = float(np.exp(exponent + share * (other.x - exponent)))
                self._next = damage + share * (found[other.x] - damage), factor
                self._stiffness = search.slope
                return 1 / factor - 1
            if abs(exponent) >= np.log(_STRONGEST) and not search.opposite():
                return UNDRIVEN if excess < 0 else OVERDRIVEN
            exponent = float(np.clip(search.next(0.3), -np.log(_STRONGEST), np.log(_STRONGEST)))
        raise ConvergenceError("no drive was found that gives the cracks their growth")

    def change(self, response: Response, damage_change: Floats) -> float:
        """The miss, up to a constant, to first order in a change of the next damage."""
        return self.problem.growth(damage_change)

    def ahead(self, before: Sample, now: Sample) -> float:
        """How many times the last step it will take to get there."""
        grown, moved = self._share(2 * now.damage - before.damage), now.load - before.load
        by_growth = 1 / grown if grown > 0 else np.inf
        by_load = (self.cap - now.load) / moved if self.forward * moved > 0 else np.inf
        nearest = min(by_growth, by_load)
        return min(nearest, _FURTHEST) if np.isfinite(nearest) else 0.0


Target = GaugeTarget | GrowthTarget
