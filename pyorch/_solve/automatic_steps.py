"""Steps that are long while nothing happens, and short where the curve bends or a crack starts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyorch._case.model import Model
from pyorch._errors import RejectedStepError
from pyorch._solve.control import GivenStep
from pyorch._solve.state import State

# The force may leave the line of the step before by these shares of its peak. The first bounds what
# a step can hide of a new peak.
_BEND_AT_A_PEAK, _BEND_ELSEWHERE = 0.004, 0.02
_MOST_DAMAGE = 0.25  # that a node may gain in one step
_FIRST, _LONGEST = 0.01, 0.1  # of the part
_SHORTEST = 0.004  # of the load, or of a hold: such a step is taken whatever happens in it
_LEAST = 1e-6  # of the part, for a load near zero


@dataclass(frozen=True)
class Change:
    """What a converged time step has done, before it is committed."""

    time: float
    force: float
    damage: float
    """The most that a node has gained."""
    onset: bool


@dataclass(frozen=True)
class Limits:
    """What a time step must keep to. `check` raises RejectedStepError."""

    damage: float
    check: Callable[[Change], None]


def next_step(model: Model, waypoint: int, state: State) -> "GivenStep | AutomaticStep":
    """The step from `state` towards the model's time and load of that number."""
    time, load = float(model.times[waypoint]), float(model.loads[waypoint])
    rest = GivenStep((state.now.time, time), (state.now.load, load), model.solver.max_cuts)
    if not model.automatic[waypoint]:
        return rest
    times, loads = (
        np.append(0.0, each)[waypoint : waypoint + 2] for each in (model.times, model.loads)
    )
    return AutomaticStep(GivenStep(tuple(times.tolist()), tuple(loads.tolist()), rest.cuts), state)


class AutomaticStep:
    """The next step within `part`, which is a whole part of the path."""

    def __init__(self, part: GivenStep, state: State) -> None:
        self._part, self._span = part, part.times[1] - part.times[0]
        self._start = self._end = state.now.time
        self.load = state.now.load
        """Where the last attempt was headed."""
        self._force, self._peak = state.number("force"), state.number("peak_force")
        within = self._start > part.times[0] and "next_step" in state.arrays
        self._size = state.number("next_step") if within else _FIRST * self._span
        # The first step of a run may hold the whole of a constant load, and so gives no rate.
        self._rate = state.number("force_rate") if within and state.step > 1 else None
        self._used, self._rejected = 0.0, False

    def take(self, advance: Callable[[float, float, Limits | None], None]) -> bool:
        """As `GivenStep.take`, with limits for `advance` to apply before it commits."""
        part, start, size = self._part, self._start, self._size
        while True:
            size = max(size, self._shortest())
            end = part.times[1] if start + 1.01 * size >= part.times[1] else start + size
            limits = Limits(_MOST_DAMAGE, self._check) if size > self._shortest() else None
            self.load = part.load_at(end)

            def limited(time: float, load: float, limits: Limits | None = limits) -> None:
                advance(time, load, limits)
                self._end = time

            try:
                return GivenStep((start, end), (part.load_at(start), self.load), part.cuts).take(
                    limited
                )
            except RejectedStepError:
                if self._end > start:  # a cut has committed a part of it
                    return True
                size, self._rejected = (end - start) / 2, True

    def marks(self, force: float) -> dict[str, float]:
        """What the next step needs to know of this one, which has ended at `force`."""
        size = self._end - self._start
        # After a rejection, what caused it is still ahead.
        growth = 1.0 if self._rejected else 0.8 / max(self._used, 0.4)
        return {
            "next_step": min(growth * size, _LONGEST * self._span),
            "force_rate": (force - self._force) / size,
        }

    def _shortest(self) -> float:
        first, last = self._part.loads
        share = abs(self._part.load_at(self._start) / (last - first)) if last != first else 1
        return self._span * max(_SHORTEST * min(share, 1), _LEAST)

    def _check(self, change: Change) -> None:
        used = change.damage / _MOST_DAMAGE
        if self._rate is not None:
            expected = self._force + self._rate * (change.time - self._start)
            allowed = _BEND_AT_A_PEAK if abs(expected) > self._peak else _BEND_ELSEWHERE
            if scale := allowed * max(self._peak, abs(change.force)):
                used = max(used, (abs(change.force - expected) / scale) ** 0.5)
        if used > 1 or change.onset:
            raise RejectedStepError
        self._used = used
