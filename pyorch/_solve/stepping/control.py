"""A step with a given end, divided where it is too long or passes a limit load."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from typing import NamedTuple, Protocol

import numpy as np

from pyorch._errors import CollapseError, ConvergenceError, RunError, StepTooLongError
from pyorch._solve.coupling.targets import Target

_SHORTEST = 1e-6  # of a step
_MOST_PARTS = 16  # at once: the shorter steps will tell if they are still too long
_LIMIT_ACCURACY = 5e-4


class Change(NamedTuple):
    """What a converged time step has done, before it is committed."""

    time: float
    load: float
    force: float
    travel: float
    """The mean of the places where that force acts, which no change of the mesh alters."""
    damage: float
    """The most that a node has gained."""
    growth: float
    """Of ∫ Gc d / ℓ."""
    onset: bool


class Limits(NamedTuple):
    """What a time step must keep to. `check` raises RejectedStepError."""

    damage: float
    check: Callable[[Change], None]


class Advance(Protocol):
    def __call__(
        self, time: float, load: float, limits: Limits | None = None, target: Target | None = None
    ) -> None:
        """Take a time step and commit it, or raise and leave no trace."""


def reach(
    attempt: Callable[[float], None],
    start: float,
    end: float,
    cuts: int,
    share: float = 1.0,
    resolution: Callable[[float, float], float] = lambda start, end: np.inf,
) -> None:
    """Call `attempt` with times that lead to `end`. One that raises must leave no trace.

    A step that does not converge is halved, at most `cuts` times over. One that a behaviour finds
    too long is divided as it asks. So is one that collapses, until it is no longer than its
    `resolution`. A collapse costs far more than a balance, so many parts are better than two.
    """
    try:
        return attempt(end)
    except StepTooLongError as error:
        parts = max(2, ceil(1 / max(error.factor, 1 / _MOST_PARTS) - 1e-9))
        if share / parts < _SHORTEST:
            raise RunError(f"{error}, even at {share:.0e} of the step: give more steps") from None
    except CollapseError:
        # The verdict comes from close by, where a poor guess cannot be what felled the body.
        parts = min(ceil((end - start) / resolution(start, end) - 1e-6), _MOST_PARTS)
        if parts < 2:
            raise
    except ConvergenceError:
        if cuts == 0:
            raise
        parts, cuts = 2, cuts - 1
    for low, high in pairwise(np.linspace(start, end, parts + 1).tolist()):
        reach(attempt, low, high, cuts, share / parts, resolution)
    return None


@dataclass(frozen=True)
class GivenStep:
    """A stretch of the case's path. What it prescribes, its `load`, is linear in time."""

    times: tuple[float, float]
    loads: tuple[float, float]
    cuts: int

    @property
    def load(self) -> float:
        return self.loads[1]

    @property
    def duration(self) -> float:
        return self.times[1] - self.times[0]

    @property
    def outwards(self) -> bool:
        """Whether the step takes no load off, so that a force that falls has given way."""
        return abs(self.loads[1]) >= abs(self.loads[0]) and self.loads[0] * self.loads[1] > 0

    def numbers(self, force: float) -> dict[str, float]:
        """The next step needs to know nothing of this one."""
        return {}

    def take(self, advance: Callable[[float, float], None]) -> bool:
        """Call `advance` with times and loads up to the step's end, and say if it got there."""
        try:
            reach(lambda t: advance(t, self.load_at(t)), *self.times, self.cuts, 1, self._accuracy)
        except CollapseError:
            return False
        return True

    def load_at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.loads))

    def between(self, start: float, end: float) -> "GivenStep":
        return GivenStep((start, end), (self.load_at(start), self.load_at(end)), self.cuts)

    def doubling_time(self, time: float) -> float:
        """That in which the load changes by its own size. In a hold it is the time gone by."""
        rate = (self.loads[1] - self.loads[0]) / self.duration
        return abs(self.load_at(time) / rate) if rate else time

    def _accuracy(self, early: float, late: float) -> float:
        """How closely the time of a collapse between these two is to be known."""
        least = min(map(self.doubling_time, (early, late)))
        return max(_LIMIT_ACCURACY * least, _SHORTEST * self.duration)
