"""The [loading] and [output] tables: the load at each step, and the steps to keep."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from pyorch._arrays import Floats
from pyorch._case.tables import Count, Number, Table, as_list, as_number
from pyorch._errors import InputError

MAX_STEPS = 1_000_000
_DEFAULT_SAVED_STEPS = 20
_STEP_ROUNDING = Fraction(1, 10**6)


class Segment(Table):
    """Steps from the load reached so far to `to`: of size `by`, or `count` equal ones."""

    to: Number
    by: Number | None = None
    count: Count | None = None

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping | cls) else {"to": as_number(data), "count": 1}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.by is None) == (self.count is None):
            raise ValueError("give either by, the size of a step, or count, the number of steps")
        if self.by == 0:
            raise ValueError("by = 0 is a step of zero: give the size of a step")
        return self

    def division(self, start: float) -> tuple[Fraction, int]:
        """The signed step and the number of steps, of which the last may be shorter."""
        span = _as_typed(self.to) - _as_typed(start)
        if span == 0:
            raise InputError(f"the load is {start:g} already, so to = {start:g} is a step of zero")
        if self.by is None:
            assert self.count is not None
            return span / self.count, self.count
        if self.by < 0 < span:
            raise InputError(f"the load rises from {start:g} to {self.to:g}, but by is negative")
        size = abs(_as_typed(self.by))
        return (size if span > 0 else -size), max(1, math.ceil(abs(span) / size - _STEP_ROUNDING))


def _as_typed(number: float) -> Fraction:
    """The decimal that was typed, so that 0.1 + 0.2 is 0.3 and no rounding builds up."""
    return Fraction(repr(number))


class Loading(Table):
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
        starts = [0.0, *(segment.to for segment in self.steps[:-1])]
        return list(zip(starts, self.steps, strict=True))

    def loads(self) -> Floats:
        """(steps,): the load at the end of each step."""
        loads: list[float] = []
        for start, segment in self._with_starts():
            origin, (step, count) = _as_typed(start), segment.division(start)
            loads.extend(float(origin + index * step) for index in range(1, count))
            loads.append(segment.to)
        return np.array(loads)


class Output(Table):
    """The steps whose fields are saved: all that any of the keys names, and the last."""

    every: Count | None = None
    steps: list[Count] | None = None
    loads: list[Number] | None = None

    def saved_steps(self, loads: Floats) -> frozenset[int]:
        last = len(loads)
        every = self.every
        if every is None and self.steps is None and self.loads is None:
            every = math.ceil(last / _DEFAULT_SAVED_STEPS)
        steps = {last, *(step for step in self.steps or [] if step <= last)}
        if every is not None:
            steps.update(range(every, last + 1, every))
        before = np.concatenate([[0.0], loads[:-1]])
        for load in self.loads or []:
            reaching = (np.sign(before - load) != np.sign(loads - load)) & (before != load)
            steps.update((np.flatnonzero(reaching) + 1).tolist())
        return frozenset(steps)
