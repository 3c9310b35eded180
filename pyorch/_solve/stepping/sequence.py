"""Where a simulation stands on its case's path, and which step comes next."""

import numpy as np

from pyorch._case.build.controls import is_taken_back, moves_grips
from pyorch._case.build.corners import corner_loads, corner_times, fastest_transient, first_corner
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._solve.coupling.targets import GrowthTarget
from pyorch._solve.state import State
from pyorch._solve.stepping.automatic_steps import AutomaticStep, Durations, PathStep
from pyorch._solve.stepping.control import GivenStep
from pyorch._solve.stepping.prediction import Sample

_FIRST, _LONGEST = 0.01, 0.1  # of a part
_SHORTEST = 0.004  # of the load, or of the way between two corners
_LEAST = 1e-6  # of that way, for a load near zero
_TRANSIENT = (0.02, 0.2)  # the shortest and the longest step, as shares of a transient's age

Control = GivenStep | AutomaticStep


def next_waypoint(model: Model, state: State) -> int:
    """Of the path's points, the first that lies ahead by more than rounding."""
    if model.control == "path":
        return int(state.number("waypoint"))
    return int(np.searchsorted(model.times, state.now.time * (1 + 1e-13), side="right"))


def has_ended(model: Model, state: State) -> bool:
    fallen = model.stop_below is not None and state.number("force_lost") > 1 - model.stop_below
    arrived = next_waypoint(model, state) >= len(model.times)
    return fallen or arrived or bool(state.number("at_limit"))


def force_numbers(
    model: Model, before: State, now: Sample, force: float, outwards: bool
) -> dict[str, float]:
    """The largest force so far, and the share of its peak that the body has lost in giving way.

    A force that opposes the grips' motion is a preload. Easing it loses nothing, and it is no peak.
    """
    last, largest, load = before.number("force"), before.number("peak_force"), now.load
    resisted = before.number("resisted_force") if "resisted_force" in before.arrays else largest
    eased = outwards and moves_grips(model) and last * load < 0 < (force - last) * load
    resisted = max(force * np.sign(load), 0) if eased else max(resisted, abs(force))
    fell, unloaded = False, bool(before.number("unloaded")) and abs(force) < resisted
    if not eased and abs(force) < abs(last):
        gain = model.mesh.ranks.max((now.damage - before.now.damage).max())
        cracks = gain > model.solver.tolerance
        # Once load has been taken off, the force is low for that reason until the body cracks.
        fell = outwards and (cracks or not unloaded)
        fell = fell and not is_taken_back(model, before.now.load, load, last, cracks)
        unloaded = not fell
    return {
        "force": force,
        "peak_force": max(largest, abs(force)),
        "resisted_force": resisted,
        "unloaded": unloaded,
        "force_lost": 1 - abs(force) / resisted if fell and resisted else 0,
    }


class StepController:
    """Chooses the steps on one mesh. What it learns from each step lies in the state."""

    def __init__(self, model: Model, problem: DamageProblem) -> None:
        self._model, self._problem, self._fastest = model, problem, fastest_transient(model)
        self._points = np.pad([model.times, model.loads], ((0, 0), (1, 0)))
        self._corners, self._stops = corner_loads(model), corner_times(model)

    def next_step(self, state: State) -> Control:
        model, now, cuts = self._model, state.now, self._model.solver.max_cuts
        at = next_waypoint(model, state)
        times, loads = map(tuple, self._points[:, at : at + 2].tolist())
        part, automatic = GivenStep(times, loads, cuts), model.automatic[at]
        if model.control == "path":
            cap = first_corner(self._corners, now.load, part.load) if automatic else part.load
            # Between grips a lost path can jump, which is cheaper than to go on searching for it.
            cuts = min(cuts, 1) if moves_grips(model) else cuts
            way = GivenStep((now.time, now.time + abs(cap - now.load)), (now.load, cap), cuts)
            bounds = _durations(part, way, part.duration, np.inf, now.load == loads[0])
            bounds = bounds if automatic else Durations(bounds.first, np.inf, np.inf)
            least = GrowthTarget.least(model, self._problem, now, cap)
            return PathStep(way, state, bounds, least, part.load)
        if not automatic:
            return part.between(now.time, times[1])
        stop = int(np.searchsorted(self._stops, now.time * (1 + 1e-13), side="right"))
        last, following = self._stops[stop - 1 : stop + 1].tolist()
        # A transient is no faster than the stretch of the history that has set it off.
        age = max(now.time - self._stops[max(stop - 2, 0)], self._fastest)
        way = part.between(now.time, following)
        bounds = _durations(part, way, following - last, age, now.time <= times[0])
        unplaced = self._corners[:0] if model.control == "load" else self._corners
        return AutomaticStep(way, state, bounds, unplaced)


def _durations(part: GivenStep, way: GivenStep, span: float, age: float, first: bool) -> Durations:
    """For a step along `way`, on a stretch of `part` that lasts `span` from corner to corner."""
    scale = span if way.loads[0] == way.load else min(way.doubling_time(way.times[0]), span)
    shortest = min(max(_SHORTEST * scale, _LEAST * span), _TRANSIENT[0] * age)
    longest = min(_LONGEST * part.duration, _TRANSIENT[1] * age)
    return Durations(_FIRST * part.duration if first else None, shortest, longest)
