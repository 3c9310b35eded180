"""The small tables that recur in a case: where something acts, and how much."""

from collections.abc import Mapping
from itertools import pairwise
from numbers import Integral
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from pyorch._case.schema.tables import Integer, Number, Table, as_number

AXES = "xyz"


def _number_or_field(value: Any) -> float | str:
    return value if isinstance(value, str) else as_number(value)


def _positive_or_field(value: Any) -> float | str:
    number = _number_or_field(value)
    if not isinstance(number, str) and number <= 0:
        raise ValueError(f"must be positive, not {number:g}")
    return number


def _coordinate(value: Any) -> float | list[float]:
    if not isinstance(value, list | tuple):
        return as_number(value)
    if len(value) != 2 or as_number(value[0]) > as_number(value[1]):
        raise ValueError(f"a range is [lowest, highest], not {value}")
    return [float(end) for end in value]


def _groups(value: Any) -> list[str | int]:
    groups = list(value) if isinstance(value, list | tuple) else [value]
    if not groups or not all(
        isinstance(group, str | Integral) and not isinstance(group, bool) for group in groups
    ):
        raise ValueError(f'needs a group such as "top", or a table such as {{ y = 0 }}: {value!r}')
    return groups


NumberOrField = Annotated[float | str, BeforeValidator(_number_or_field)]
"""A number, or the name of a cell field of the mesh."""
PositiveOrField = Annotated[float | str, BeforeValidator(_positive_or_field)]
Coordinate = Annotated[float | list[float], BeforeValidator(_coordinate)]


class Selector(Table):
    """The value of `on`: what lies in one of the groups, and within every coordinate given."""

    group: Annotated[list[str | int], BeforeValidator(_groups)] | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    z: Coordinate | None = None

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping | cls) else {"group": _groups(data)}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.group is None and not self.ranges():
            raise ValueError("needs a group, or one of x, y and z")
        return self

    @model_serializer(mode="wrap")
    def _shorten(self, serialise: SerializerFunctionWrapHandler) -> Any:
        if self.group is None or self.ranges():
            return serialise(self)
        return self.group[0] if len(self.group) == 1 else self.group

    def ranges(self) -> dict[int, tuple[float, float]]:
        """The lowest and highest coordinate, for each axis that is limited."""
        return {
            axis: (limit[0], limit[1]) if isinstance(limit, list) else (limit, limit)
            for axis, limit in enumerate([self.x, self.y, self.z])
            if limit is not None
        }


class Value(Table):
    """A displacement or a force: field × (value × curve(load) + `load` × load).

    A row of `curves` has a factor for each component of the field, and the products add up.
    """

    value: Number | None = None
    load: Number | None = None
    curve: Annotated[list[tuple[Number, Number]], Field(min_length=1)] | None = None
    curves: (
        Annotated[list[Annotated[list[Number], Field(min_length=2)]], Field(min_length=1)] | None
    ) = None
    field: str | None = None
    component: Annotated[Integer, Field(ge=0)] | None = None

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if isinstance(data, Mapping | cls):
            return data
        if not isinstance(data, str):
            return {"value": as_number(data)}
        if data.lower() == "load":
            return {"load": 1.0}
        raise ValueError(
            f'needs a number, "load", or a table such as {{ load = -1 }}, not {data!r}'
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if all(part is None for part in (self.value, self.load, self.curve, self.field)):
            raise ValueError("needs one of value, load, curve and field")
        if self.component is not None and self.field is None:
            raise ValueError("component needs a field")
        rows = self.curve or self.curves or []
        if any(later[0] <= earlier[0] for earlier, later in pairwise(rows)):
            raise ValueError("a curve is [[load, factor], ...], and its loads must rise")
        if len({len(row) for row in rows}) > 1:
            raise ValueError("every row of curves needs the same number of factors")
        others = self.curve, self.component, self.load
        if self.curves and (self.field is None or any(each is not None for each in others)):
            raise ValueError("curves needs a field, and goes with no curve, component or load")
        return self

    def terms(self) -> list[Self]:
        """Values with one curve each, which add up to one that has `curves`."""
        loads, *columns = zip(*self.curves or [], strict=True)
        return [
            self.model_copy(
                update={"curves": None, "component": i, "curve": list(zip(loads, own, strict=True))}
            )
            for i, own in enumerate(columns)
        ]

    @model_serializer(mode="wrap")
    def _shorten(self, serialise: SerializerFunctionWrapHandler) -> Any:
        if self.curve is None and self.field is None:
            if self.load is None:
                return self.value
            if self.load == 1 and self.value is None:
                return "load"
        return serialise(self)
