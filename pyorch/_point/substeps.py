"""MTest's way to divide a step that fails. The results of a law with a memory depend on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pyorch._errors import RunError

_SHORTEST = 1e-6  # of a step
_ROUNDING = 1e-9


@dataclass(frozen=True)
class SubSteps:
    """A length that fails is halved, and stays so to the end of the step.

    If `dynamic`, it shrinks as the behaviour asks but by no less than `least_factor`, and no part
    after the first attempt is above `longest`.
    """

    dynamic: bool = False
    least_factor: float = 0.0
    shortest: float = 0.0
    longest: float = math.inf
    recorded: bool = False
    """Whether the results have a row for each sub-step."""

    def reach(
        self, attempt: Callable[[float], None], start: float, end: float, asked: Callable[[], float]
    ) -> None:
        """Call `attempt` with times that lead to `end`. `asked` gives the behaviour's factor."""
        time, length = start, end - start
        while time < end:
            slack = max(_ROUNDING * length, self.shortest if self.dynamic else 0.0)
            slack += _ROUNDING * abs(end) * _SHORTEST
            target = end if time + length > end - slack else time + length
            try:
                attempt(target)
            except RunError as error:
                tried = min(length, target - time)
                factor = 0.5
                if self.dynamic:
                    factor = max(min(factor, asked()), self.least_factor)
                length = min(tried * factor, self.longest if self.dynamic else math.inf)
                if length < self.shortest:
                    raise RunError(f"{error}; @MinimalTimeStep allows no shorter step") from None
                if length < _SHORTEST * (end - start) or time + length == time:
                    raise
            else:
                time = target
