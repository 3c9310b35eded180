"""From the values of a case to arrays that depend on the load."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Literal, NoReturn, Protocol

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._case.schema.values import Value
from pyorch._errors import InputError
from pyorch._model.model import ScaledValues, Schedule

Variation = Literal["constant", "load"] | tuple[tuple[float, float], ...]
"""How a part of a value follows the load: not at all, in proportion, or by a curve."""
Parts = defaultdict[Variation, Floats]


class _FieldReader(Protocol):
    def __call__(self, name: str, component: int | None) -> Floats: ...


def value_parts(
    value: Value, field: _FieldReader, where: Indices
) -> Iterator[tuple[Variation, Floats]]:
    """The parts that add up to `value`, on the nodes or cells `where`."""
    if value.curves:
        summed: Parts = defaultdict(partial(np.zeros, len(where)))
        terms = value.terms()
        for variation, values in (
            part for term in terms for part in value_parts(term, field, where)
        ):
            summed[variation] += values
        yield from summed.items()
        return
    shape = np.ones(len(where))
    if value.field is not None:
        shape = field(value.field, value.component)[where]
        if not np.isfinite(shape).all():
            raise InputError(f"the field {value.field!r} holds a value that is not a finite number")
    if value.load is not None:
        yield "load", value.load * shape
    if value.load is None or value.value is not None or value.curve is not None:
        scale = 1.0 if value.value is None else value.value
        yield ("constant" if value.curve is None else tuple(value.curve)), scale * shape


def schedule_of(parts: Parts, dofs: Indices) -> Schedule:
    terms = tuple(
        ScaledValues(values[dofs], None if variation == "load" else np.array(variation))
        for variation, values in parts.items()
        if variation != "constant" and values.any()
    )
    return Schedule(parts["constant"][dofs], terms)


def added(*schedules: Schedule) -> Schedule:
    """Their sum, with one term for each way of following the load."""
    size = len(schedules[0].constant)
    parts: Parts = defaultdict(partial(np.zeros, size))
    for schedule in schedules:
        parts["constant"] += schedule.constant
        for term in schedule.terms:
            curve = None if term.curve is None else tuple(map(tuple, term.curve.tolist()))
            parts[curve or "load"] += term.values
    return schedule_of(parts, np.arange(size))


def uniform_schedule(values: Sequence[Value | None]) -> Schedule:
    """(values,): numbers that are the same everywhere. None is zero."""
    parts: Parts = defaultdict(partial(np.zeros, len(values)))
    for index, value in enumerate(values):
        for variation, part in value_parts(value, _no_field, np.arange(1)) if value else ():
            parts[variation][index] += part[0]
    return schedule_of(parts, np.arange(len(values)))


def _no_field(name: str, component: int | None) -> NoReturn:
    raise InputError(f"this value is the same everywhere, so it cannot take the field {name!r}")
