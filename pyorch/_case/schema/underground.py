"""The tables for rock in the ground: its stress, its temperature, and a fluid in its cracks."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from pyorch._case.schema.tables import Number, Table
from pyorch._case.schema.values import NumberOrField, PositiveOrField, Selector, Value
from pyorch._mesh.tensors import entries_of


def _three(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value] * 3


_THREE = Field(min_length=3, max_length=3)
AlongAxes = Annotated[list[NumberOrField], BeforeValidator(_three), _THREE]
"""One value, or one for each material axis."""
PositiveAlongAxes = Annotated[list[PositiveOrField], BeforeValidator(_three), _THREE]


class StressTable(Table):
    """In the frame of the mesh, with tension positive."""

    xx: NumberOrField | None = None
    yy: NumberOrField | None = None
    zz: NumberOrField | None = None
    xy: NumberOrField | None = None
    xz: NumberOrField | None = None
    yz: NumberOrField | None = None
    field: str | None = None
    """All of them."""
    order: str | None = None
    """That of the field's components, where its file does not say or is wrong."""

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return {"field": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.field is not None and self.model_dump(
            exclude_none=True, exclude={"field", "order"}
        ):
            raise ValueError("give either the components, or one field that holds them all")
        if self.order is not None and (self.field is None or not entries_of(self.order.split())):
            raise ValueError(
                'order goes with a field, and names each of its components once, as in "xx yy xy"'
            )
        return self


class TemperatureTable(Table):
    change: Value | None = None
    series: str | None = None
    field: str | None = None
    initial: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.change is not None and self.series is not None:
            raise ValueError("give either a change or a series")
        if self.field is not None and self.series is None:
            raise ValueError("field is for a series. For a field of the mesh, write change.field")
        return self

    def source(self) -> tuple[Path, str] | None:
        """The file and the field of the series."""
        return None if self.series is None else (Path(self.series), self.field or "temperature")


class FluidTable(Table):
    pressure: Value | None = None
    volume: Value | None = None
    borehole: Selector | None = None
    on: Selector | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.pressure is None) == (self.volume is None):
            raise ValueError("give either a pressure or a volume")
        return self
