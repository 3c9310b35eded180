"""A case as its file gives it: checked in itself, but not yet against its mesh."""

import re
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from pyorch._case.build.contact import ContactTable
from pyorch._case.schema.fracture_model import Damage, FractureModel
from pyorch._case.schema.loading import Loading
from pyorch._case.schema.material import Material
from pyorch._case.schema.mesh_source import Adapt, MeshSource
from pyorch._case.schema.output import Output
from pyorch._case.schema.tables import Count, Integer, Number, Table, as_list
from pyorch._case.schema.underground import FluidTable, TemperatureTable
from pyorch._case.schema.values import Selector, Value
from pyorch._case.specimens import AnySpecimen, Specimen
from pyorch._mesh import Mesh
from pyorch._model.model import SolverSettings


class Boundary(Table):
    on: Selector
    name: str | None = None
    ux: Value | None = None
    uy: Value | None = None
    uz: Value | None = None
    traction: list[Value] | None = None
    pressure: Value | None = None
    damage: Damage | None = None
    release: Value | None = None
    temperature: Value | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        conditions = [key for key in type(self).model_fields if key not in ("on", "name")]
        if all(getattr(self, key) is None for key in conditions):
            raise ValueError(f"it sets nothing: add one of {', '.join(conditions)}")
        return self


class InitialCrack(Table):
    points: Annotated[list[list[Number]], Field(min_length=2)] | None = None
    on: Selector | None = None
    field: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(way is not None for way in (self.points, self.on, self.field)) != 1:
            raise ValueError("give exactly one of points, on and field")
        return self


class GaugeTable(Table):
    name: str
    between: Annotated[list[list[Number]], Field(min_length=2, max_length=2)] | None = None
    at: list[Number] | None = None
    quantity: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.between is None) == (self.at is None) or (self.at is None) != (
            self.quantity is None
        ):
            raise ValueError("give either between, with two points; or at, with a quantity")
        if not re.fullmatch(r"[\w.-]+", self.name):
            raise ValueError(f"{self.name!r} names a column: use only letters, digits, _, . and -")
        return self


class Solver(Table):
    engine: Literal["builtin", "ogs"] = SolverSettings.engine
    driver: Literal["embedded", "mgis"] = SolverSettings.driver
    method: Literal["accelerated", "plain"] = SolverSettings.method
    linear: Literal["auto", "cholesky", "multigrid"] = SolverSettings.linear
    tolerance: Annotated[Number, Field(gt=0, lt=1)] = SolverSettings.tolerance
    damage_change: Annotated[Number, Field(gt=0, lt=1)] | None = None
    max_iterations: Count = SolverSettings.max_iterations
    max_cuts: Annotated[Integer, Field(ge=0, le=20)] = SolverSettings.max_cuts
    threads: Annotated[Count, Field(le=1024)] | None = SolverSettings.threads


class Case(Table):
    """A checked case, with the tables of its file as attributes. Make one with `load_case`.

    Example:
        >>> case = pyorch.load_case("tension-coarse")
        >>> case.model.split, case.material[0].Gc
        ('no-tension', 2700.0)
    """

    name: str = "case"
    specimen: AnySpecimen | None = None
    mesh: MeshSource = Field(default_factory=MeshSource)
    material: Annotated[list[Material], BeforeValidator(as_list), Field(min_length=1)]
    model: FractureModel
    boundary: Annotated[list[Boundary], BeforeValidator(as_list)] = Field(default=[])
    contact: Annotated[list[ContactTable], BeforeValidator(as_list)] = Field(default=[])
    initial_crack: Annotated[list[InitialCrack], BeforeValidator(as_list)] = Field(default=[])
    gauge: Annotated[list[GaugeTable], BeforeValidator(as_list)] = Field(default=[])
    temperature: TemperatureTable | None = None
    fluid: FluidTable | None = None
    loading: Loading
    solver: Solver = Field(default_factory=Solver)
    output: Output = Field(default_factory=Output)

    _origin: str = PrivateAttr(default="case")
    """The file or bundled name, for messages."""
    _given: dict[str, Any] = PrivateAttr(default={})
    """The tables that a specimen has added to, as they were before."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.specimen is None and not self.mesh.sources:
            raise ValueError("mesh: is missing: give exactly one of file, notched_plate and box")
        if self.specimen is not None and not self._given:
            self._mount(self.specimen)
        if not (self.boundary or self.contact):
            raise ValueError("boundary: is missing: add it, or a [[contact]], to hold the body")
        if sum(material.on is None for material in self.material) > 1:
            raise ValueError("material: all but one of the materials need `on`, to place them")
        names = [gauge.name for gauge in self.gauge]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"gauge: two are named {twice[0]!r}")
        if self.model.length is None and not (
            self.model.law().finds_length or any(each.tensile_strength for each in self.material)
        ):
            raise ValueError("model.length: is missing: add it, or give material.tensile_strength")
        return self

    def _mount(self, specimen: Specimen) -> None:
        if self.model.thickness is not None:
            raise ValueError("model.thickness: the specimen has its own: move it to [specimen]")
        if self.mesh.extrude is not None or self.model.hypothesis == "axisymmetric":
            raise ValueError("specimen: it can neither be extruded nor be axisymmetric")
        whole = {
            "mesh": self._with_defaults(self.mesh, specimen),
            "model": self.model.model_copy(update={"thickness": specimen.breadth}),
            "boundary": [*self.boundary, *map(Boundary.model_validate, specimen.boundaries())],
            "contact": [*self.contact, *map(ContactTable.model_validate, specimen.tools())],
            "gauge": [*self.gauge, *map(GaugeTable.model_validate, specimen.gauges())],
        }
        self._given = {key: getattr(self, key) for key in whole}
        self.__dict__.update(whole)

    def _with_defaults(self, mesh: MeshSource, specimen: Specimen) -> MeshSource:
        """A specimen's own mesh adapts, unless the case says otherwise."""
        if mesh.sources:
            return mesh
        h = mesh.h or (mesh.adapt and mesh.adapt.h) or specimen.cell_size(self.model.length)
        return mesh.model_copy(update={"h": h, "adapt": mesh.adapt is not False and Adapt(h=h)})

    def build_mesh(self) -> Mesh:
        """:meta private:"""
        if self.specimen is None or self.mesh.sources:
            return self.mesh.build()
        assert self.mesh.h is not None
        return self.specimen.mesh(self.mesh.h, adapts=bool(self.mesh.adapt))

    def to_dict(self) -> dict[str, Any]:
        """The case with its defaults filled in, in the form that `load_case` takes.

        Example:
            >>> tables = pyorch.load_case("tension-coarse").to_dict()
            >>> tables["material"] = {"E": 210e9, "nu": 0.3, "Gc": 1000}
            >>> pyorch.load_case(tables).material[0].Gc
            1000.0
        """
        data = self.model_copy(update=self._given).model_dump(mode="json", exclude_none=True)
        if self.mesh.in_memory is not None:
            data["mesh"]["in_memory"] = self.mesh.in_memory
        return {key: value for key, value in data.items() if value not in ([], {})}


def material_key(case: Case, index: int) -> str:
    return "material" if len(case.material) == 1 else f"material.{index}"


def case_text(case: Case, mesh_file: str) -> str:
    """The case as TOML, with its mesh taken from `mesh_file`."""
    mesh: dict[str, Any] = {"file": mesh_file, "adapt": False}
    if case.mesh.adapt:
        mesh["adapt"] = case.mesh.adapt.model_dump(exclude_none=True) or True
    return tomli_w.dumps(_with_exponents(case.to_dict() | {"mesh": mesh}))


def _with_exponents(value: Any) -> Any:
    """Have 210e9 written as 2.1e+11, not with its zeros to count."""
    if isinstance(value, dict):
        return {key: _with_exponents(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_exponents(item) for item in value]
    if isinstance(value, float) and value and value % 10_000 == 0:
        return Decimal(repr(value)).normalize()
    return value
