"""Steps that are long while nothing happens, and short where the curve bends or a crack starts."""

from dataclasses import replace

from pyorch._errors import RejectedStepError
from pyorch._solve.state import State
from pyorch._solve.stepping.control import Advance, Change, GivenStep, Limits

# The force may leave the line of the step before by these shares of its peak. The first bounds what
# a step can hide of a new peak.
_BEND_AT_A_PEAK, _BEND_ELSEWHERE = 0.004, 0.02
_MOST_DAMAGE = 0.25  # that a node may gain in one step
_FIRST_DAMAGE = 0.002  # likewise in the first step of a part, where the force has no line yet
_FIRST, _LONGEST = 0.01, 0.1  # of the part
_SHORTEST = 0.004  # of the load, or of a hold: such a step is taken whatever happens in it
_LEAST = 1e-6  # of the part, for a load near zero


class AutomaticStep:
    """The next step within `part`, which is a whole part of the path."""

    def __init__(self, part: GivenStep, state: State) -> None:
        self._part, self._span = part, part.times[1] - part.times[0]
        self._start = self._end = state.now.time
        self.load = part.load_at(self._start)
        self._force, self._peak = state.number("force"), state.number("peak_force")
        within = self._start > part.times[0] and "next_step" in state.arrays
        self._size = state.number("next_step") if within else _FIRST * self._span
        self._rate = state.number("force_rate") if within else None
        self._most_damage = _MOST_DAMAGE if within else _FIRST_DAMAGE
        self._used, self._rejected = 0.0, False

    @property
    def outwards(self) -> bool:
        return replace(self._part, loads=(self._part.load_at(self._start), self.load)).outwards

    def take(self, advance: Advance) -> bool:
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
        used = change.damage / self._most_damage
        if self._rate is not None:
            expected = self._force + self._rate * (change.time - self._start)
            allowed = _BEND_AT_A_PEAK if abs(expected) > self._peak else _BEND_ELSEWHERE
            if scale := allowed * max(self._peak, abs(change.force)):
                used = max(used, (abs(change.force - expected) / scale) ** 0.5)
        if used > 1 or change.onset:
            raise RejectedStepError
        self._used = used
