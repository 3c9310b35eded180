"""Finding the nodes, cells, facets and fields of a mesh that a case names."""

import re
from functools import cached_property
from math import isqrt

import numpy as np

from pyorch._arrays import Floats, Indices, Mask
from pyorch._case.schema.values import AXES, Selector
from pyorch._errors import InputError
from pyorch._mesh import boundary_facets
from pyorch._mesh.mesh import CellBlock, Mesh, rounding_of
from pyorch._mesh.mesh import describe_point as describe_point
from pyorch._mesh.tensors import Names, entries_of
from pyorch._mesh.topology import first_alike, gather
from pyorch._text import choose

_COORDINATE_TOLERANCE = 1e-6
"""Relative to the body's size; coarse enough for a mesh saved in single precision."""


class MeshLookup:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.size = float(np.ptp(mesh.points, axis=0).max())
        self.rounding = rounding_of(mesh.points)
        self.tolerance = max(_COORDINATE_TOLERANCE * self.size, self.rounding)
        self.notices: list[str] = []
        """What had to be assumed in reading its fields."""

    def nodes(self, on: Selector) -> Indices:
        chosen = self._within(on, self.mesh.points)
        if on.group is not None:
            chosen &= np.any([self._group_nodes(group) for group in on.group], axis=0)
        return self._some(chosen, "node")

    def cells(self, on: Selector) -> Indices:
        """The cells of the groups whose centres lie within the coordinates."""
        chosen = self._within(on, self.mesh.cell_means(self.mesh.points))
        if on.group is not None:
            chosen &= np.any([self._group_cells(group) for group in on.group], axis=0)
        return self._some(chosen, "cell centre")

    def facets(self, on: Selector) -> list[CellBlock]:
        """The groups' own facets, or else those of the surface, whose nodes are all chosen."""
        candidates = self._surface if on.group is None else []
        for group in on.group or []:
            own = None if isinstance(group, int) else self.mesh.facet_groups.get(self._name(group))
            candidates += own or _facets_among(self._surface, self._group_nodes(group))
        facets = _facets_among(candidates, self._within(on, self.mesh.points))
        if not facets:
            raise InputError(
                "a traction, pressure or tool needs whole edges (2D) or faces (3D), and none is "
                "chosen"
            )
        return _without_repeats(facets)

    def point_field(self, name: str, component: int | None = None) -> Floats:
        """(nodes,)"""
        name = choose(name, list(self.mesh.point_data), "point field")
        return _component(name, self.mesh.point_data[name], component)

    def field_on_cells(self, name: str, component: int | None) -> Floats:
        """(cells,): a cell field, or the cell means of a point field."""
        name = choose(name, list(self.mesh.cell_data | self.mesh.point_data), "field")
        if name in self.mesh.cell_data:
            return _component(name, self.mesh.cell_data[name], component)
        return self.mesh.cell_means(self.point_field(name, component))

    def components_on_cells(self, cells: Indices, name: str) -> tuple[Floats, Names]:
        """(cells, components) of a field as `field_on_cells` reads it, and their names if known.

        The fields NAME_xx, NAME_xy and so on, as Exodus has them, also make up a field NAME.
        """
        mesh, fields = self.mesh, self.mesh.point_data | self.mesh.cell_data
        pattern = re.compile(rf"{re.escape(name)}(_?[xyz]{{2}})?", re.IGNORECASE)
        parts = tuple(filter(pattern.fullmatch, fields))
        if parts and all(len(part) > len(name) for part in parts):
            columns = [self.field_on_cells(part, None)[cells] for part in parts]
            return finite(name, np.column_stack(columns)), parts
        name = choose(name, list(fields), "field")
        values = fields[name] if name in mesh.cell_data else mesh.cell_means(fields[name])
        values = np.asarray(values, float)[cells].reshape(len(cells), -1)
        return finite(name, values), mesh.component_names.get(name, ())

    def cell_field(self, cells: Indices, name: str, sizes: tuple[int, ...]) -> Floats:
        """(cells,) for one component, else (cells, components): a matrix, row after row."""
        name = choose(name, list(self.mesh.cell_data), "cell field")
        values, names = self.components_on_cells(cells, name)
        if (count := values.shape[1]) not in sizes:
            needed = " or ".join(map(str, sizes))
            raise InputError(f"the field {name!r} has {count} components, not {needed}")
        if count == 1:
            return values[:, 0]
        if not (entries := entries_of(names)):
            return values
        rows = [divmod(index, isqrt(count)) for index in range(count)]
        if sorted(entries) != rows:
            raise InputError(f"the field {name!r} holds {' '.join(names)}, and no whole matrix")
        return values[:, [entries.index(entry) for entry in rows]]

    def nodes_of(self, cells: Mask) -> Mask:
        nodes = np.zeros(self.mesh.node_count, dtype=bool)
        for block, span in self.mesh.block_spans():
            nodes[block.nodes[cells[span]]] = True
        return nodes

    @cached_property
    def _surface(self) -> list[CellBlock]:
        return list(boundary_facets(self.mesh))

    def _name(self, group: str) -> str:
        if not self.mesh.node_groups:
            raise InputError(
                f"the mesh has no groups, so none is {group!r}: name it in the mesher, or choose "
                "by coordinates, as in on = { y = 0 }"
            )
        return choose(group, list(self.mesh.node_groups), "group")

    def _group_nodes(self, group: str | int) -> Mask:
        if isinstance(group, int):
            if str(group) not in self.mesh.node_groups:
                return self.nodes_of(self._group_cells(group))
            group = str(group)
        return _mask(self.mesh.node_groups[self._name(group)], self.mesh.node_count)

    def _group_cells(self, group: str | int) -> Mask:
        if isinstance(group, int) and "MaterialIDs" in self.mesh.cell_data:
            ids = self.mesh.cell_data["MaterialIDs"].ravel()
            chosen: Mask = ids == group
            if not chosen.any():
                there = ", ".join(f"{value:g}" for value in np.unique(ids))
                raise InputError(f"no cell has MaterialIDs = {group}; the mesh has {there}")
            return chosen
        name = self._name(str(group))
        if name not in self.mesh.cell_groups:
            there = ", ".join(self.mesh.cell_groups) or "none"
            raise InputError(f"the group {name!r} holds no cells; those that do: {there}")
        return _mask(self.mesh.cell_groups[name], self.mesh.cell_count)

    def _within(self, on: Selector, points: Floats) -> Mask:
        within = np.ones(len(points), dtype=bool)
        for axis, (low, high) in on.ranges().items():
            if axis >= self.mesh.dimension:
                raise InputError("the mesh is 2D, and has no z")
            coordinates = points[:, axis]
            within &= (coordinates >= low - self.tolerance) & (coordinates <= high + self.tolerance)
        return within

    def _some(self, chosen: Mask, what: str) -> Indices:
        if not chosen.any():
            spans = zip(AXES, self.mesh.points.T, strict=False)
            box = ", ".join(f"{axis} from {x.min():.10g} to {x.max():.10g}" for axis, x in spans)
            raise InputError(f"no {what} lies there; the mesh spans {box}")
        return np.flatnonzero(chosen)


def finite(name: str, values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise InputError(f"the field {name!r} holds a value that is not a finite number")
    return values


def _mask(indices: Indices, count: int) -> Mask:
    mask = np.zeros(count, dtype=bool)
    mask[indices] = True
    return mask


def _facets_among(facets: list[CellBlock], nodes: Mask) -> list[CellBlock]:
    kept = [CellBlock(block.kind, block.nodes[nodes[block.nodes].all(axis=1)]) for block in facets]
    return [block for block in kept if len(block.nodes)]


def _without_repeats(facets: list[CellBlock]) -> list[CellBlock]:
    """One block a kind, so that a facet of two overlapping groups is loaded once."""
    return [CellBlock(b.kind, b.nodes[np.unique(first_alike(b.nodes))]) for b in gather(facets)]


def _component(name: str, values: Floats, component: int | None) -> Floats:
    columns = np.asarray(values, float).reshape(len(values), -1)
    count = columns.shape[1]
    if (component is None and count > 1) or (component or 0) >= count:
        raise InputError(
            f"the field {name!r} has {count} components: give a component from 0 to {count - 1}"
        )
    return columns[:, component or 0]
