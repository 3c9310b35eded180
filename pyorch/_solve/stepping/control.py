"""Choosing the steps: those that the case gives, cut in time where they are too long."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from typing import Protocol

import numpy as np

from pyorch._errors import CollapseError, ConvergenceError, RunError, StepTooLongError
from pyorch._solve.coupling.targets import Target

_SHORTEST = 1e-6  # of a step
_MOST_PARTS = 10  # at once: a behaviour may ask for less once the step is shorter
_LIMIT_ACCURACY = 5e-4


@dataclass(frozen=True)
class Change:
    """What a converged time step has done, before it is committed."""

    time: float
    load: float
    force: float
    motion: float
    """Of the places where that force acts, in any unit."""
    damage: float
    """The most that a node has gained."""
    growth: float
    """Of ∫ Gc d / ℓ."""
    onset: bool


@dataclass(frozen=True)
class Limits:
    """What a time step must keep to. `check` raises RejectedStepError."""

    damage: float
    check: Callable[[Change], None]


class Advance(Protocol):
    def __call__(
        self, time: float, load: float, limits: Limits | None = None, target: Target | None = None
    ) -> None:
        """Take a time step and commit it, or raise and leave no trace."""


class Control(Protocol):
    """One step of the history. Its `load` is what the path prescribes, such as a gauge's value."""

    @property
    def load(self) -> float:
        """Where the last attempt was headed."""

    @property
    def outwards(self) -> bool:
        """Whether the step takes no load off, so that a force that falls has given way."""

    def take(self, advance: Advance) -> bool:
        """Say if the step got to its end, which a body that collapses does not."""

    def marks(self, force: float) -> dict[str, float]:
        """What the next step needs to know of this one, which has ended at `force`."""


def reach(
    attempt: Callable[[float], None], start: float, end: float, cuts: int, share: float = 1.0
) -> None:
    """Call `attempt` with times that lead to `end`. One that raises must leave no trace.

    A step that does not converge is halved, at most `cuts` times over. One that a behaviour finds
    too long is divided as it asks.
    """
    try:
        return attempt(end)
    except StepTooLongError as error:
        parts = max(2, ceil(1 / max(error.factor, 1 / _MOST_PARTS) - 1e-9))
        if share / parts < _SHORTEST:
            raise RunError(f"{error}, even at {share:.0e} of the step: give more steps") from None
    except ConvergenceError:
        if cuts == 0:
            raise
        parts, cuts = 2, cuts - 1
    for low, high in pairwise(np.linspace(start, end, parts + 1).tolist()):
        reach(attempt, low, high, cuts, share / parts)
    return None


@dataclass(frozen=True)
class GivenStep:
    """A step of the case's path, within which the load is linear in time."""

    times: tuple[float, float]
    loads: tuple[float, float]
    cuts: int

    @property
    def load(self) -> float:
        return self.loads[1]

    @property
    def outwards(self) -> bool:
        return abs(self.loads[1]) >= abs(self.loads[0]) and self.loads[0] * self.loads[1] > 0

    def marks(self, force: float) -> dict[str, float]:
        """The next step needs to know nothing of this one."""
        return {}

    def take(self, advance: Callable[[float, float], None]) -> bool:
        """Call `advance` with times and loads up to the step's end, and say if it got there.

        Where the body collapses on the way, bisection closes in on the last moment that it stands.
        """
        start, end = self.times
        standing, fallen = start, end

        def attempt(time: float) -> None:
            nonlocal standing
            advance(time, self.load_at(time))
            standing = time

        target = end
        while standing < end:
            # The verdict comes from close by, where a poor guess cannot be what felled the body.
            decisive = self._close(standing, target)
            try:
                reach(attempt, standing, target, self.cuts)
            except CollapseError:
                if decisive:
                    return False
                fallen = target
            if standing >= fallen:
                fallen = end
            target = fallen if self._close(standing, fallen) else (standing + fallen) / 2
        return True

    def load_at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.loads))

    def _close(self, early: float, late: float) -> bool:
        if late - early <= _SHORTEST * (self.times[1] - self.times[0]):
            return True
        if self.loads[0] == self.loads[1]:
            return late - early <= _LIMIT_ACCURACY * late
        return abs(self.load_at(late) - self.load_at(early)) <= _LIMIT_ACCURACY * abs(
            self.load_at(late)
        )
