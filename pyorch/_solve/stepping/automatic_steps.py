"""Steps that are long while nothing happens, and short where the curve bends or a crack grows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import CollapseError, ConvergenceError, RejectedStepError
from pyorch._solve.coupling.targets import GrowthTarget
from pyorch._solve.state import State
from pyorch._solve.stepping.control import Advance, Change, GivenStep, Limits

# A step may leave the line of the one before by these shares of the largest load, force and travel.
# The first bounds what a step can hide of a new peak.
_BEND_AT_A_PEAK, _BEND_ELSEWHERE = 0.004, 0.02
_MOST_DAMAGE, _MOST_ON_A_PATH = 0.25, 0.5  # that a node may gain in one step
_FIRST_DAMAGE = 0.002  # likewise in the first step of a part, where the force has no line yet
_JUMP = 0.01  # of the load, where the path is lost
_CURVE = ("load", "force", "travel")
_LARGEST = ("largest_load", "peak_force", "largest_travel")


class Durations(NamedTuple):
    first: float | None
    """If the step is the first of its part."""
    shortest: float
    """Such a step is taken whatever happens in it."""
    longest: float


class AutomaticStep:
    """The next step along `ahead`, which leads from the state to the next corner.

    A load that is found may pass one of the `corners` only in the shortest step.
    """

    def __init__(self, ahead: GivenStep, state: State, bounds: Durations, corners: Floats) -> None:
        self._ahead, self._state, self._bounds, self._corners = ahead, state, bounds, corners
        self._size, self._growth = bounds.first or state.number("next_step"), 0.0
        self._now = np.array([state.now.load, state.number("force"), state.number("travel")])
        self._largest = np.array([state.number(key) for key in _LARGEST])
        self._line = np.array([state.number(f"{key}_change") for key in _CURVE])
        self._has_line = bounds.first is None and "time_change" in state.arrays
        self._most_damage = _MOST_DAMAGE if self._has_line else _FIRST_DAMAGE
        self._tried: Change | None = None
        self._taken: Change | None = None
        self._used, self._rejected, self._factor = 0.0, False, 1.0

    def take(self, advance: Advance) -> bool:
        """As `GivenStep.take`. Each rejection shortens the step, and the shortest has no limits."""
        while True:
            self._size = min(max(self._size, self._bounds.shortest), self._bounds.longest)
            self._aim(self._size)
            try:
                return self._attempt(advance)
            except RejectedStepError:
                if self._taken:  # a cut has committed a part of it
                    return True
                (self._size, self._growth), self._rejected = self._shorter(), True

    def numbers(self, force: float) -> dict[str, float]:
        assert self._taken is not None
        end = np.array([self._taken.load, force, self._taken.travel])
        return {
            "next_step": self._size * self._factor,
            "travel": self._taken.travel,
            "time_change": self._taken.time - self._state.now.time,
            **dict(zip((f"{key}_change" for key in _CURVE), end - self._now, strict=True)),
            **dict(zip(_LARGEST, np.maximum(self._largest, np.abs(end)), strict=True)),
        }

    def _aim(self, size: float) -> None:
        start, end = self._ahead.times
        step = self._ahead.between(start, end if 1.01 * size >= end - start else start + size)
        self._step, self.load, self.outwards, self._tried = step, step.load, step.outwards, None

    def _attempt(self, advance: Advance) -> bool:
        limits = Limits(_MOST_DAMAGE if self._can_shorten() else np.inf, self._check)

        def limited(time: float, load: float) -> None:
            advance(time, load, limits)
            self._taken = self._tried

        return self._step.take(limited)

    def _shorter(self) -> tuple[float, float]:
        """The duration to try after a rejection, and the growth, which only a path prescribes."""
        return max(self._step.duration / 2, self._bounds.shortest), 0.0

    def _can_shorten(self) -> bool:
        size, growth = self._shorter()
        return size < 0.99 * min(self._size, self._step.duration) or growth < self._growth

    def _check(self, change: Change) -> None:
        self._tried = change
        self._used = max(change.damage / self._most_damage, self._bend(change) ** 0.5)
        # After a rejection, what caused it is still ahead.
        self._factor = 1.0 if self._rejected else 0.8 / max(self._used, 0.4)
        passed = (self._corners - self._now[0]) * (self._corners - change.load) < 0
        onset = change.onset and not self._growth  # a path meets it with its least growth
        if (self._used > 1 or onset or passed.any()) and self._can_shorten():
            raise RejectedStepError

    def _bend(self, change: Change) -> float:
        """How far the step ends from the line of the one before, over what is allowed."""
        if not self._has_line:
            return 0.0
        # Under applied forces the force is the load, and only the travel shows a bend.
        end = np.array([change.load, change.force, change.travel])
        units = np.maximum(np.maximum(self._largest, np.abs(end)), np.finfo(float).tiny)
        along = self._along(change, self._line / units, (end - self._now) / units)
        expected = self._now + along * self._line
        allowed = _BEND_AT_A_PEAK if abs(expected[1]) >= self._largest[1] > 0 else _BEND_ELSEWHERE
        return float(np.abs((end - expected) / units).max()) / allowed

    def _along(self, change: Change, line: Floats, step: Floats) -> float:
        """How many times the step before this one should amount to."""
        return (change.time - self._state.now.time) / self._state.number("time_change")


class PathStep(AutomaticStep):
    """It also ends once the cracks have grown by a set amount. Its load may then have fallen.

    `least` is the smallest such target. The part ends at the load `goal`.
    """

    def __init__(
        self, ahead: GivenStep, state: State, bounds: Durations, least: GrowthTarget, goal: float
    ) -> None:
        super().__init__(ahead, state, bounds, np.empty(0))
        self._least, self._goal, self._most_damage = least, goal, _MOST_ON_A_PATH
        self._growth, self._failures = max(state.number("next_growth"), least.amount), 0

    def numbers(self, force: float) -> dict[str, float]:
        assert self._taken is not None
        change, factor = self._taken, self._factor
        # Only a limit that was felt may grow.
        grew = change.growth > self._growth / 3
        return super().numbers(force) | {
            "waypoint": self._state.number("waypoint") + (change.load == self._goal),
            "next_step": self._size * (factor if change.load == self.load else 1),
            "next_growth": max(self._growth, change.growth) * (factor if grew else 1),
            "jumped": self._failures > self._ahead.cuts and change.damage > _MOST_ON_A_PATH,
        }

    def _attempt(self, advance: Advance) -> bool:
        target = replace(self._least, amount=self._growth, cap=self.load)
        try:
            advance(self._step.times[1], self.load, Limits(np.inf, self._check), target)
        except (ConvergenceError, CollapseError):
            self._failures, self._tried = self._failures + 1, None
            if self._failures <= self._ahead.cuts:
                raise RejectedStepError from None
            # The path is lost, so move the load on a little, and let the body find its own way.
            self._aim(_JUMP * (abs(self._now[0]) or self._step.duration))
            return super()._attempt(advance)
        self._taken = self._tried
        return True

    def _shorter(self) -> tuple[float, float]:
        """Each is cut if it may be to blame."""
        size, growth, change = min(self._size, self._step.duration), self._growth, self._tried
        if change is None or change.load == self.load:
            size /= 2
        if change is None:
            growth /= 3
        elif change.damage > 1.5 * self._least.least_gain:
            growth = min(growth, change.growth) / min(max(2, self._used), 4)
        return max(size, self._bounds.shortest), max(growth, self._least.amount)

    def _can_shorten(self) -> bool:
        return self._failures <= self._ahead.cuts and super()._can_shorten()

    def _along(self, change: Change, line: Floats, step: Floats) -> float:
        """To the nearest point of the line, since the load may turn back."""
        return max(float(step @ line), 0) / float(line @ line) if line.any() else 0.0
