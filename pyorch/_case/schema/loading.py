"""The [loading] table: the load at each step."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from pyorch._arrays import Floats, Mask
from pyorch._case.schema.tables import Count, Number, Positive, Table, as_list, as_number
from pyorch._errors import InputError

MAX_STEPS = 1_000_000
_STEP_ROUNDING = Fraction(1, 10**6)


class Segment(Table):
    """Steps from the load reached so far to `to`: of size `by`, or `count` equal ones.

    With neither, they are automatic. They take `duration`, by default the size of the change of
    load. A hold changes no load.
    """

    to: Number | None = None
    by: Number | None = None
    count: Count | None = None
    duration: Positive | None = None

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping | cls) else {"to": as_number(data), "count": 1}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.to is None and self.duration is None:
            raise ValueError("give to, the load to reach; or for a hold, its duration")
        if self.by is not None and self.count is not None:
            raise ValueError("give either by, the size of a step, or count, the number of steps")
        if self.by == 0:
            raise ValueError("by = 0 is a step of zero: give the size of a step")
        return self

    @property
    def automatic(self) -> bool:
        return self.by is None and self.count is None

    def end(self, start: float) -> float:
        return start if self.to is None else self.to

    def division(self, start: float) -> tuple[Fraction, int]:
        """The share of the segment that a step takes, and their number. The last may be shorter."""
        span = _as_typed(self.end(start)) - _as_typed(start)
        if span == 0 and (self.duration is None or self.by is not None):
            raise InputError(
                f"the load is {start:g} already, so to = {start:g} is a step of zero. To hold the "
                "load, give a duration, and no by"
            )
        if self.by is None:
            return Fraction(1, self.count or 1), self.count or 1
        if self.by < 0 < span:
            raise InputError(f"the load rises from {start:g} to {self.to:g}, but by is negative")
        share = abs(_as_typed(self.by) / span)
        return share, max(1, math.ceil(1 / share - _STEP_ROUNDING))


def _as_typed(number: float) -> Fraction:
    """The decimal that was typed, so that 0.1 + 0.2 is 0.3 and no rounding builds up."""
    return Fraction(repr(number))


class StepList(Table):
    steps: Annotated[list[Segment], BeforeValidator(as_list), Field(min_length=1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        total = sum(segment.division(start)[1] for start, segment in self._with_starts())
        if total > MAX_STEPS:
            raise ValueError(
                f"the path has {total:,} steps, and the limit is {MAX_STEPS:,}: check that to and "
                "by are in the same units"
            )
        return self

    def _with_starts(self) -> list[tuple[float, Segment]]:
        starts = accumulate(self.steps[:-1], lambda load, segment: segment.end(load), initial=0.0)
        return list(zip(starts, self.steps, strict=True))

    def path(self) -> tuple[Floats, Floats]:
        """The time and the load at the end of each step, both (steps,).

        A part with automatic steps counts as one step.
        """
        points: list[tuple[float, float]] = []
        clock = Fraction(0)
        for start, segment in self._with_starts():
            origin, (share, count) = _as_typed(start), segment.division(start)
            span = _as_typed(segment.end(start)) - origin
            duration = abs(span) if segment.duration is None else _as_typed(segment.duration)
            for done in (*(index * share for index in range(1, count)), Fraction(1)):
                points.append((float(clock + done * duration), float(origin + done * span)))
            clock += duration
        times, loads = np.array(points).T.copy()
        if (np.diff(times, prepend=0) <= 0).any():
            raise InputError(
                f"some steps are too short to count beside a time of {times[-1]:g}: give their "
                "part of the path a longer duration"
            )
        return times, loads

    def loads(self) -> Floats:
        """(steps,): the load at the end of each step."""
        return self.path()[1]

    def automatic(self) -> Mask:
        """(steps,): which of them stand for a part with automatic steps."""
        counts = [segment.division(start)[1] for start, segment in self._with_starts()]
        return np.repeat([segment.automatic for segment in self.steps], counts)


class Stop(Table):
    force_below: Annotated[Number, Field(gt=0, lt=1)]
    """A share of the peak."""


class Loading(StepList):
    control: str = "load"
    stop: Stop | None = None

    @model_validator(mode="after")
    def _check_control(self) -> Self:
        if self.control.lower() == "path" and any(part.duration for part in self.steps):
            raise ValueError('the steps of control = "path" have no duration, so leave it out')
        return self
