"""A project's named parameters and curves."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from pyorch._arrays import Floats
from pyorch._ogs.reading.meshes import Meshes, Part
from pyorch._ogs.reading.tree import Tag

Curve = tuple[tuple[float, float], ...]
"""Rows of (load, factor)."""
_TYPES = ("Constant", "CurveScaled", "MeshNode", "MeshElement", "Group")


@dataclass(frozen=True, eq=False)
class Parameter:
    """`values` times the curve. They are (1, components), or a row for each node or cell."""

    name: str
    values: Floats
    varies_by: Literal["node", "cell"] | None
    part: Part
    curve: Curve | None = None

    def factor(self, load: float) -> float:
        return 1.0 if self.curve is None else float(np.interp(load, *np.transpose(self.curve)))

    def as_value(self, amount: float | str) -> float | dict[str, Any]:
        """A case's value: a number or a field's name, times this parameter's curve."""
        table: dict[str, Any] = {"field": amount} if isinstance(amount, str) else {"value": amount}
        if self.curve is not None and amount != 0:
            return {"value": 1.0, **table, "curve": [list(row) for row in self.curve]}
        return table if isinstance(amount, str) else amount


class Parameters:
    """Looks a parameter up by the tag that names it. The load is the time less `time_origin`."""

    def __init__(self, project: Tag, meshes: Meshes, time_origin: float) -> None:
        self._meshes, self._time_origin = meshes, time_origin
        self._parameters = project.by_name("parameters", "parameter")
        self._curves = project.by_name("curves", "curve")
        self._unused = [*self._parameters.values(), *self._curves.values()]

    def pass_over_unused(self) -> list[str]:
        """Skip the parameters and curves that nothing names, and return their names."""
        for tag in self._unused:
            tag.skip()
        return [tag["name"].text for tag in self._unused]

    def get(self, reference: Tag, components: int | None = 1) -> Parameter:
        tag = self._use(self._parameters, reference, "parameter")
        if tag["type"].text == "CurveScaled":
            inner = self._use(self._parameters, tag["parameter"], "parameter")
            if inner["type"].text == "CurveScaled":
                raise tag.error("a CurveScaled parameter inside another is not supported")
            self._part_of(tag)
            parameter = replace(self._steady(inner), curve=self._curve(tag["curve"]))
        else:
            parameter = self._steady(tag)
        if components not in (None, parameter.values.shape[1]):
            raise reference.error(
                f"{reference.text!r} has {parameter.values.shape[1]} components, not {components}"
            )
        return parameter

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
        if kind == "Group":
            field = tag["group_id_property"]
            varies_by = "node" if field.text in part.raw.point_data else "cell"
            values = _group_values(tag, _field(part, field, varies_by)[:, 0])
        else:
            varies_by = "node" if kind == "MeshNode" else "cell"
            values = _field(part, tag["field_name"], varies_by)
        return Parameter(name, values, varies_by, part)

    def _curve(self, reference: Tag) -> Curve:
        tag = self._use(self._curves, reference, "curve")
        times, factors = tag["coords"].numbers, tag["values"].numbers
        if not 0 < len(set(times)) == len(times) == len(factors):
            raise tag.error("<coords> needs as many numbers as <values>, and no number twice")
        return tuple(
            (t - self._time_origin, f) for t, f in sorted(zip(times, factors, strict=True))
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
