"""The table that says where a measured curve is, and what it shows."""

import os
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from pyorch._case.schema.tables import Count, Number, Table


class Measured(Table):
    file: str
    name: str | None = None
    sheet: str | None = None
    columns: Annotated[list[Count | str], Field(min_length=2, max_length=2)] | None = None
    where: dict[str, str | Number] = Field(default={})
    decimal: Literal[".", ","] | None = None
    x: str = "load"
    y: str = "force"
    scale: Annotated[list[Number], Field(min_length=2, max_length=2)] | None = None
    toe: StrictBool = False
    until: Number | None = None

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if isinstance(data, str | os.PathLike):
            return {"file": os.fspath(data)}
        if isinstance(data, dict) and isinstance(data.get("file"), os.PathLike):
            return data | {"file": os.fspath(data["file"])}
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale is not None and 0 in self.scale:
            raise ValueError("a scale of 0 leaves nothing of the curve")
        return self
