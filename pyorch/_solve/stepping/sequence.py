"""Where a simulation stands on its case's path, and which kind of step comes next."""

import numpy as np

from pyorch._case.build.controls import moves_grips
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._solve.state import State
from pyorch._solve.stepping.automatic_steps import AutomaticStep
from pyorch._solve.stepping.control import Control, GivenStep
from pyorch._solve.stepping.path_steps import PathStep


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
    model: Model, before: State, load: float, force: float, outwards: bool
) -> dict[str, float]:
    """The largest force so far, and the share of its peak that the body has lost in giving way.

    A force that opposes the grips' motion is a preload. Easing it loses nothing, and it is no peak.
    """
    last, largest = before.number("force"), before.number("peak_force")
    resisted = before.number("resisted_force") if "resisted_force" in before.arrays else largest
    eased = outwards and moves_grips(model) and last * load < 0 < (force - last) * load
    resisted = max(force * np.sign(load), 0) if eased else max(resisted, abs(force))
    fell = outwards and not eased and abs(force) < abs(last)
    return {
        "force": force,
        "peak_force": max(largest, abs(force)),
        "resisted_force": resisted,
        "force_lost": 1 - abs(force) / resisted if fell and resisted else 0,
    }


def next_step(model: Model, problem: DamageProblem, state: State) -> Control:
    waypoint, now, cuts = next_waypoint(model, state), state.now, model.solver.max_cuts
    if model.control == "path":
        return PathStep(model, problem, waypoint, state)
    time, load = float(model.times[waypoint]), float(model.loads[waypoint])
    if not model.automatic[waypoint]:
        start = now.load if model.control == "load" else model.prescribed(now.time)
        return GivenStep((now.time, time), (start, load), cuts)
    times, loads = (
        np.append(0.0, each)[waypoint : waypoint + 2] for each in (model.times, model.loads)
    )
    return AutomaticStep(GivenStep(tuple(times.tolist()), tuple(loads.tolist()), cuts), state)
