"""The [mesh] table: a file, or a shape to generate."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, InstanceOf, model_validator

from pyorch._case.schema.tables import Count, Number, Positive, Table, as_number
from pyorch._mesh import Mesh, box, extrude, notched_plate, read_mesh


def _zone(value: Any) -> str | list[list[float]]:
    if isinstance(value, str):
        return value
    if np.array(value, dtype=object).shape[1:] != (2,):
        raise ValueError('needs "tension", "shear", "all", or the corners [[x, y], ...] of a zone')
    return [[as_number(coordinate) for coordinate in corner] for corner in value]


class NotchedPlate(Table):
    size: Positive
    h: Positive
    coarse_h: Positive | None = None
    refine: Annotated[str | list[list[float]], BeforeValidator(_zone)] = "tension"
    structured: bool = False
    cells: Literal["triangle", "quad"] = "triangle"


class Box(Table):
    size: list[Positive]
    cells: list[Count]
    kind: Literal["triangle", "quad", "tetra", "hexahedron"] | None = None


class Extrusion(Table):
    thickness: Positive
    layers: Count


class Adapt(Table):
    h: Positive | None = None

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if data is not True and not isinstance(data, Mapping | cls):
            raise ValueError(f"needs true, false, or a size as in {{ h = 0.5 }}, not {data!r}")
        return {} if data is True else data


def _adapt(value: Any) -> Adapt | Literal[False]:
    return False if value is False else Adapt.model_validate(value)


class MeshSource(Table):
    file: str | None = None
    parameters: dict[str, Number] | None = None
    tags: list[str] | None = None
    notched_plate: NotchedPlate | None = None
    box: Box | None = None
    h: Positive | None = None
    """Of a specimen's cells, where it cracks."""
    extrude: Extrusion | None = None
    adapt: Annotated[Adapt | Literal[False], BeforeValidator(_adapt)] | None = None
    in_memory: InstanceOf[Mesh] | None = Field(default=None, exclude=True, repr=False)
    """From Python, a Mesh may stand in place of the table."""

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return {"in_memory": data} if isinstance(data, Mesh) else data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.sources > 1:
            raise ValueError(
                "give exactly one of file, notched_plate and box. To replace one by another from "
                """the command line, set the whole table: --set 'mesh={file="plate.msh"}'"""
            )
        if self.parameters is not None and self.file is None:
            raise ValueError("parameters are for a .geo file")
        if self.tags is not None and self.file is None:
            raise ValueError("tags are for a mesh that comes from a file")
        if self.h is not None and self.sources:
            raise ValueError("h is for the mesh that a [specimen] makes: remove it")
        if self.h is not None and self.adapt and self.adapt.h is not None:
            raise ValueError("h and adapt.h both give the size of the finest cells: remove one")
        return self

    @property
    def sources(self) -> int:
        """None leaves the mesh to a specimen."""
        return sum(
            each is not None for each in (self.file, self.notched_plate, self.box, self.in_memory)
        )

    def build(self) -> Mesh:
        if self.in_memory is not None:
            mesh = self.in_memory
        elif self.file is not None:
            mesh = read_mesh(self.file, self.parameters, tags=self.tags or ())
        elif self.notched_plate is not None:
            mesh = notched_plate(**self.notched_plate.model_dump())
        else:
            assert self.box is not None
            mesh = box(self.box.size, self.box.cells, self.box.kind)
        if self.extrude is not None:
            mesh = extrude(mesh, self.extrude.thickness, self.extrude.layers)
        return mesh
