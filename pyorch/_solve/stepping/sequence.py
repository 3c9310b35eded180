"""Where a simulation stands on its case's path, and which step comes next."""

import numpy as np

from pyorch._case.build.controls import is_taken_back, moves_grips, timed_behaviour
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.heat.temperature import diffusion_time
from pyorch._solve.coupling.targets import GrowthTarget
from pyorch._solve.state import State
from pyorch._solve.stepping.automatic_steps import AutomaticStep, Durations, PathStep
from pyorch._solve.stepping.control import Control, GivenStep
from pyorch._solve.stepping.corners import corner_loads, corner_times
from pyorch._solve.stepping.prediction import Sample

_FIRST, _LONGEST = 0.01, 0.1  # of a part
_SHORTEST = 0.004  # of the load, or of the way between two corners
_LEAST = 1e-6  # of that way, for a load near zero
_TRANSIENT = (0.02, 0.2)  # the shortest and the longest step, as shares of a transient's age


def next_waypoint(model: Model, state: State) -> int:
    """Of the path's points, the first that lies ahead by more than rounding."""
    if model.control == "path":
        return int(state.number("waypoint"))
    return int(np.searchsorted(model.times, state.now.time * (1 + 1e-13), side="right"))


def has_ended(model: Model, state: State) -> bool:
    fallen = model.stop_below is not None and state.number("force_lost") > 1 - model.stop_below
    return (
        fallen or bool(state.number("at_limit")) or next_waypoint(model, state) >= len(model.times)
    )


def force_marks(
    model: Model, before: State, now: Sample, force: float, outwards: bool
) -> dict[str, float]:
    """The largest force so far, and the share of its peak that the body has lost in giving way.

    A force that opposes the grips' motion is a preload. Easing it loses nothing, and it is no peak.
    """
    last, largest, load = before.number("force"), before.number("peak_force"), now.load
    resisted = before.number("resisted_force") if "resisted_force" in before.arrays else largest
    eased = outwards and moves_grips(model) and last * load < 0 < (force - last) * load
    resisted = max(force * np.sign(load), 0) if eased else max(resisted, abs(force))
    fell = outwards and not eased and abs(force) < abs(last)
    if fell and model.stop_below:
        fell = not is_taken_back(model, before.now.load, load, last, now.damage - before.now.damage)
    return {
        "force": force,
        "peak_force": max(largest, abs(force)),
        "resisted_force": resisted,
        "force_lost": 1 - abs(force) / resisted if fell and resisted else 0,
    }


class StepController:
    """Chooses the steps on one mesh. What it learns from each step lies in the state."""

    def __init__(self, model: Model, problem: DamageProblem) -> None:
        self._model, self._problem = model, problem
        self._times, self._loads = np.append(0.0, model.times), np.append(0.0, model.loads)
        self._corners, ranks = corner_loads(model), model.mesh.ranks
        known = self._corners if model.control == "load" else np.empty(0)
        self._stops = ranks.from_first(lambda: corner_times(model, known))
        # What acts from the start sets off transients, of which this is the fastest.
        self._fastest = diffusion_time(model)
        if model.automatic.any() and ranks.any(timed_behaviour(model) is not None):
            self._fastest = min(self._fastest, _FIRST**2 * float(model.times[0]))

    def next_step(self, state: State) -> Control:
        model, now, cuts = self._model, state.now, self._model.solver.max_cuts
        at = next_waypoint(model, state)
        times, loads = (tuple(each[at : at + 2].tolist()) for each in (self._times, self._loads))
        part = GivenStep(times, loads, cuts)
        if model.control == "path":
            return self._path_step(part, state, bool(model.automatic[at]))
        if not model.automatic[at]:
            start = now.load if model.control == "load" else part.load_at(now.time)
            return GivenStep((now.time, times[1]), (start, part.load), cuts)
        stop = int(np.searchsorted(self._stops, now.time * (1 + 1e-13), side="right"))
        last, following = self._stops[stop - 1 : stop + 1].tolist()
        # A transient is no faster than the stretch of the history that has set it off.
        age = max(now.time - self._stops[max(stop - 2, 0)], self._fastest)
        load_time = part.doubling_time(now.time) if loads[0] != loads[1] else np.inf
        shortest = _SHORTEST * min(load_time, following - last)
        bounds = Durations(
            _FIRST * part.duration if now.time <= times[0] else None,
            min(max(shortest, _LEAST * (following - last)), _TRANSIENT[0] * age),
            min(_LONGEST * part.duration, _TRANSIENT[1] * age),
        )
        unknown = np.empty(0) if model.control == "load" else self._corners
        return AutomaticStep(part.between(now.time, following), state, bounds, unknown)

    def _path_step(self, part: GivenStep, state: State, automatic: bool) -> PathStep:
        """Its time is the way that the load has gone, as in any part without a duration."""
        now, goal, forward = state.now, part.load, float(np.sign(part.load - part.loads[0]))
        ahead = self._corners[automatic & ((self._corners - now.load) * (self._corners - goal) < 0)]
        cap = float(min([goal, *ahead], key=lambda load: forward * load))
        # Between grips a lost path can jump, which is cheaper than to go on searching for it.
        cuts = min(part.cuts, 1) if moves_grips(self._model) else part.cuts
        way = GivenStep((now.time, now.time + abs(cap - now.load)), (now.load, cap), cuts)
        shortest = max(_SHORTEST * abs(now.load), _LEAST * part.duration)
        bounds = Durations(
            _FIRST * part.duration if now.load == part.loads[0] else None,
            *((shortest, max(shortest, _LONGEST * part.duration)) if automatic else (np.inf,) * 2),
        )
        least = GrowthTarget.least(self._model, self._problem, now.damage, cap, forward)
        return PathStep(way, state, bounds, least, goal)
