"""A project's named parameters and curves."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy import linalg

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._ogs.reading.expression import evaluate
from pyorch._ogs.reading.meshes import Meshes, Part
from pyorch._ogs.reading.tree import Tag

Curve = tuple[tuple[float, ...], ...]
"""Rows of (load, factor), or with a factor for each of several components."""
_ROUNDING = 1e-13
_TYPES = ("Constant", "CurveScaled", "MeshNode", "MeshElement", "Group", "Function")


@dataclass(frozen=True, eq=False)
class Parameter:
    """`values` times the curve. They are (1, components), or a row for each node, cell or
    Gauss point."""

    name: str
    values: Floats
    varies_by: Literal["node", "cell", "point"] | None
    part: Part
    curve: Curve | None = None
    component_names: tuple[str, ...] = ()

    def factor(self, load: float) -> float:
        return 1.0 if self.curve is None else float(np.interp(load, *np.transpose(self.curve)))

    def as_value(self, amount: float | str) -> float | dict[str, Any]:
        """A case's value: a number or a field's name, times this parameter's curve."""
        table: dict[str, Any] = {"field": amount} if isinstance(amount, str) else {"value": amount}
        if self.curve is not None and amount != 0:
            key = "curve" if len(self.curve[0]) == 2 else "curves"
            return {"value": 1.0, **table, key: [list(row) for row in self.curve]}
        return table if isinstance(amount, str) else amount

    def terms(self) -> list["Parameter"]:
        """Parameters of one component and one factor each, which add up to this one."""
        if self.curve is None:
            return [self]
        return [
            replace(self, values=column[:, None], curve=tuple((r[0], r[i]) for r in self.curve))
            for i, column in enumerate(self.values.T, start=1)
        ]


class Parameters:
    """Looks a parameter up by the tag that names it. The load is the time less `time_origin`.

    `loads` are those of the initial time and of the end of each step.
    """

    def __init__(self, project: Tag, meshes: Meshes, time_origin: float, loads: Floats) -> None:
        self._meshes, self._time_origin, self._loads = meshes, time_origin, loads
        self._parameters = project.by_name("parameters", "parameter")
        self._curves = project.by_name("curves", "curve")
        self._unused = [*self._parameters.values(), *self._curves.values()]

    def pass_over_unused(self) -> list[str]:
        """Skip the parameters and curves that nothing names, and return their names."""
        for tag in self._unused:
            tag.skip()
        return [tag["name"].text for tag in self._unused]

    def get(self, reference: Tag, components: int | None = 1) -> Parameter:
        """A Function is taken at the centres of the cells, and must not change with time."""
        mesh = self._meshes.mesh
        if not self.is_function(reference):
            tag, curve = self._unwrap(reference)
            parameter = replace(self._steady(tag), curve=curve)
        else:
            table = self.tabulate(reference, mesh.cell_means(mesh.points), components)
            if np.ptp(table, axis=0).any():
                raise reference.error("a value that changes with time is not supported here")
            assert mesh.file_cells is not None
            values = np.zeros((mesh.file_cells.max() + 1, table.shape[2]))
            values[mesh.file_cells] = table[0]
            parameter = Parameter(reference.text, values, "cell", self._meshes.bulk)
        _check_components(reference, parameter.values, components)
        return parameter

    def initial(self, reference: Tag, components: int) -> Floats:
        """(nodes, components), at the initial time."""
        if self.is_function(reference):
            points = self._meshes.mesh.points
            return np.asarray(self.tabulate(reference, points, components, self._loads[:1])[0])
        parameter = self.get(reference, components)
        values = self.nodal_values(parameter, self._meshes.bulk, reference)
        return values * parameter.factor(self._loads[0])

    def is_function(self, reference: Tag) -> bool:
        return self._unwrap(reference)[0]["type"].text == "Function"

    def tabulate(
        self,
        reference: Tag,
        points: Floats,
        components: int | None = 1,
        loads: Floats | None = None,
    ) -> Floats:
        """A Function's values, (1 or loads, points, components)."""
        tag, curve = self._unwrap(reference)
        self._part_of(tag)
        loads = (self._loads if loads is None else loads)[:, None]
        names = dict(zip("xyz", [*points.T, 0.0], strict=False)) | {"t": loads + self._time_origin}
        curves = {name.lower(): partial(self._curve_at, name) for name in self._curves}
        columns = []
        for expression in tag.children("expression") or [tag["expression"]]:
            try:
                columns.append(evaluate(expression.text, names, curves))
            except InputError as error:
                raise expression.error(f"{expression.text!r} cannot be read: {error}") from None
        table = np.stack(np.broadcast_arrays(*columns, np.zeros((1, len(points))))[:-1], axis=-1)
        if curve is not None:
            with np.errstate(invalid="ignore"):
                table = table * np.interp(loads, *np.transpose(curve))[..., None]
        if len(table) > 1:  # No step is solved at the initial time.
            table[0] = np.where(np.isfinite(table[0]), table[0], table[1])
        if not np.isfinite(table).all():
            place = points[np.argwhere(~np.isfinite(table))[0, 1]].tolist()
            raise tag.error(f"{reference.text!r} is not a finite number at {place}")
        _check_components(reference, table[0], components)
        return table

    def separated(self, name: str, table: Floats, part: Part) -> Parameter:
        """Values (1 or loads, n) as the fewest of their rows, each with a curve of factors.

        A product of a function of place and one of time needs one row. Pivoting finds them.
        """
        if not np.ptp(table, axis=0).any():
            return Parameter(name, table[:1].T, "node", part)
        triangle, order = linalg.qr(table.T, mode="r", pivoting=True)
        sizes = np.abs(triangle.diagonal())
        rank = int(np.sum(sizes > _ROUNDING * sizes[0]))
        factors = np.empty((len(table), rank))
        factors[order] = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank]).T
        curve = tuple(map(tuple, np.column_stack([self._loads, factors]).tolist()))
        return Parameter(name, table[order[:rank]].T, "node", part, curve)

    def on_cells(self, reference: Tag, components: int | None = 1) -> Floats:
        """A material's values, (1 or cells, components), which cannot change with time."""
        parameter = self.get(reference, components)
        if parameter.curve is not None:
            raise reference.error("a value that changes with time is not supported here")
        return self.cell_values(parameter, reference)

    def cell_values(self, parameter: Parameter, reference: Tag) -> Floats:
        if parameter.varies_by is None:
            return parameter.values
        if parameter.varies_by == "node" or parameter.part is not self._meshes.bulk:
            raise reference.error(
                f"{parameter.name!r} must be Constant, or given on the cells of the bulk mesh: "
                "OpenGeoSys evaluates it by cell"
            )
        return parameter.values[self._meshes.mesh.file_cells]

    def nodal_values(self, parameter: Parameter, part: Part, reference: Tag) -> Floats:
        """(nodes, components) on the solver's nodes, zero where the parameter is not defined."""
        values = np.zeros((self._meshes.mesh.node_count, parameter.values.shape[1]))
        if parameter.varies_by is None:
            return values + parameter.values
        if parameter.varies_by == "cell":
            raise reference.error(f"{parameter.name!r} is given by cell, but is needed at nodes")
        kept = parameter.part.nodes >= 0
        if not np.isin(part.nodes[part.nodes >= 0], parameter.part.nodes).all():
            raise reference.error(f"{parameter.name!r} is not given on the mesh {part.name}")
        values[parameter.part.nodes[kept]] = parameter.values[kept]
        return values

    def _use(self, entries: dict[str, Tag], reference: Tag, what: str) -> Tag:
        tag = entries[reference.entry(entries, what)]
        if tag in self._unused:
            self._unused.remove(tag)
        return tag

    def _unwrap(self, reference: Tag) -> tuple[Tag, Curve | None]:
        """The parameter, or the one inside a CurveScaled with its curve."""
        tag = self._use(self._parameters, reference, "parameter")
        if tag["type"].text != "CurveScaled":
            return tag, None
        inner = self._use(self._parameters, tag["parameter"], "parameter")
        if inner["type"].text == "CurveScaled":
            raise tag.error("a CurveScaled parameter inside another is not supported")
        self._part_of(tag)
        times, factors = self._curve(tag["curve"].entry(self._curves, "curve"))
        return inner, tuple(
            zip((times - self._time_origin).tolist(), factors.tolist(), strict=True)
        )

    def _part_of(self, tag: Tag) -> Part:
        if tag.flag("use_local_coordinate_system"):
            raise tag.error(
                "<use_local_coordinate_system> makes a tensor, which nothing here takes"
            )
        return self._meshes.named_by(tag) if tag.optional("mesh") else self._meshes.bulk

    def _steady(self, tag: Tag) -> Parameter:
        name, kind, part = tag["name"].text, tag["type"].one_of(_TYPES), self._part_of(tag)
        if kind == "Constant":
            return Parameter(name, np.array([_value(tag)]), None, part)
        varies_by: Literal["node", "cell"]
        names: tuple[str, ...] = ()
        if kind == "Group":
            field = tag["group_id_property"]
            varies_by = "node" if field.text in part.raw.point_data else "cell"
            values = _group_values(tag, _field(part, field, varies_by)[:, 0])
        else:
            varies_by = "node" if kind == "MeshNode" else "cell"
            values = _field(part, tag["field_name"], varies_by)
            names = part.raw.component_names.get(tag["field_name"].text, ())
        return Parameter(name, values, varies_by, part, component_names=names)

    def _curve_at(self, name: str, argument: Floats) -> Floats:
        return np.asarray(np.interp(argument, *self._curve(name)))

    def _curve(self, name: str) -> Floats:
        """(2, points): its coordinates, rising, and its values."""
        tag = self._curves[name]
        if tag in self._unused:
            self._unused.remove(tag)
        times, factors = tag["coords"].numbers, tag["values"].numbers
        if not 0 < len(set(times)) == len(times) == len(factors):
            raise tag.error("<coords> needs as many numbers as <values>, and no number twice")
        return np.transpose(sorted(zip(times, factors, strict=True)))


def _check_components(reference: Tag, values: Floats, components: int | None) -> None:
    if components not in (None, values.shape[1]):
        raise reference.error(
            f"{reference.text!r} has {values.shape[1]} components, not {components}"
        )


def _value(tag: Tag) -> list[float]:
    given = tag.optional("value") or tag["values"]
    if not given.numbers:
        raise given.error("a number is needed")
    return given.numbers


def _field(part: Part, name: Tag, varies_by: str) -> Floats:
    fields = part.raw.point_data if varies_by == "node" else part.raw.cell_data
    values = fields[name.entry(fields, f"{varies_by} field of {part.name}")]
    if not np.isfinite(values).all():
        raise name.error(f"the field {name.text!r} holds a value that is not a finite number")
    return values.reshape(len(values), -1)


def _group_values(tag: Tag, groups: Floats) -> Floats:
    table = {entry["index"].integer(): _value(entry) for entry in tag.children("index_values")}
    present, which = np.unique(groups.astype(np.int64), return_inverse=True)
    if missing := set(present.tolist()) - table.keys():
        raise tag.error(f"<index_values> is missing for the index {min(missing)}")
    if len({len(values) for values in table.values()}) > 1:
        raise tag.error("all <index_values> must have the same number of components")
    return np.array([table[index] for index in present.tolist()])[which]
