"""The point file: a case's material and model, and a path in place of its mesh and boundaries."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pyorch._case.load import find_file
from pyorch._case.overrides import apply_overrides
from pyorch._case.schema.fracture_model import FractureModel
from pyorch._case.schema.loading import StepList
from pyorch._case.schema.material import CrackingMaterial, no_fields
from pyorch._case.schema.tables import Number, Table, as_number, validate
from pyorch._errors import blame
from pyorch._point import evolution
from pyorch._point.evolution import Constant, Evolution
from pyorch._point.formula import parse_formula
from pyorch._text import read_toml

PointSource = str | os.PathLike[str] | Mapping[str, Any]


def _history(value: Any) -> float | str | list[list[float]]:
    if isinstance(value, str):
        if unknown := parse_formula(value).names - {"t"}:
            raise ValueError(f"the formula '{value}' may use only t, not {', '.join(unknown)}")
        return value
    if not isinstance(value, list):
        return as_number(value)
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in value):
        raise ValueError(f"a table is [[time, value], ...], not {value}")
    pairs = [[as_number(entry) for entry in pair] for pair in value]
    as_evolution(pairs)
    return pairs


History = Annotated[float | str | list[list[float]], BeforeValidator(_history)]
"""A constant, a formula of t, or a table of times and values."""


def as_evolution(history: History) -> Evolution:
    if isinstance(history, str):
        return evolution.function(history, {})
    if isinstance(history, list):
        return evolution.table([(time, value) for time, value in history])
    return Constant(history)


class PointMaterial(CrackingMaterial):
    """A case's table may be pasted in. A point has no use for its `on` and `body_force`."""

    @model_validator(mode="after")
    def _check_point(self) -> Self:
        self.stiffness()
        self.material_axes()
        for prefix, table in (("", self), ("bedding.", self.bedding)):
            for key, value in table or ():
                if isinstance(value, str):
                    with blame(prefix + key):
                        no_fields(value, (1,))
        return self

    def names_toughness(self) -> bool:
        """Whether any fracture energy is given."""
        keys = ("Gc", "KIc", "Gc_shear", "Gc_along", "Gc_across")
        return any(getattr(table, key, None) for table in (self, self.bedding) for key in keys)


class PointModel(FractureModel):
    """A case's table may be pasted in. At one point its kinds of irreversibility are all alike."""

    irreversibility: Literal["bound", "history"] = "bound"

    @model_validator(mode="after")
    def _check_point(self) -> Self:
        if self.broken_threshold is not None:
            raise ValueError("a point test has no broken_threshold: remove it")
        return self


class Components(Table):
    xx: History | None = None
    yy: History | None = None
    zz: History | None = None
    xy: History | None = None
    xz: History | None = None
    yz: History | None = None

    def given(self) -> dict[str, History]:
        return self.model_dump(exclude_none=True)


class LoadPath(StepList):
    """`steps` run through time as a case's run through the load."""

    strain: Components = Field(default_factory=Components)
    stress: Components = Field(default_factory=Components)
    damage: History | None = None

    @model_validator(mode="after")
    def _check_path(self) -> Self:
        if not (self.strain.given() or self.stress.given()):
            raise ValueError('nothing is imposed: add a component, as in strain.xx = "1e-3 * t"')
        if both := self.strain.given().keys() & self.stress.given().keys():
            raise ValueError(f"{min(both)} has both a strain and a stress: impose only one")
        if any(segment.automatic for segment in self.steps):
            raise ValueError("a point test has no automatic steps: give by or count")
        if any(segment.duration is not None for segment in self.steps):
            raise ValueError("the steps are in time already: remove duration")
        if any(segment.end(start) <= start for start, segment in self._with_starts()):
            raise ValueError("the steps are in time, which must rise from 0")
        return self


class PointSolver(Table):
    driver: Literal["embedded", "mgis"] | None = None


Pressures = Annotated[list[Annotated[Number, Field(ge=0)]], Field(min_length=1)]


class PointFile(Table):
    name: str | None = None
    confinement: Pressures | None = None
    material: PointMaterial
    model: PointModel = Field(default_factory=PointModel)
    path: LoadPath | None = None
    solver: PointSolver = Field(default_factory=PointSolver)


def origin_of(source: PointSource) -> str:
    return "the point test" if isinstance(source, Mapping) else os.fspath(source)


def load_point(source: PointSource, overrides: Mapping[str, Any] | None = None) -> PointFile:
    """Read and check a point file, or a dict laid out as one. Its library becomes absolute."""
    data = source if isinstance(source, Mapping) else read_toml(Path(source))
    with blame(origin_of(source)):
        data = apply_overrides(data, overrides)
    point = validate(PointFile, data, origin_of(source))
    if point.model.library is None:
        return point
    folder = Path() if isinstance(source, Mapping) else Path(source).parent
    library = find_file(folder / Path(point.model.library).expanduser()).absolute()
    return point.model_copy(
        update={"model": point.model.model_copy(update={"library": str(library)})}
    )
