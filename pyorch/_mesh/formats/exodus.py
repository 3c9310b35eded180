"""Exodus II, which Cubit, MOOSE and Sierra write: a netCDF file, classic or built on HDF5.

meshio drops the side sets and the blocks' names, and leaves second-order nodes in Exodus's order.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import check_cell_count, corners, unsupported
from pyorch._mesh.formats import node_order
from pyorch._mesh.formats.netcdf import NetCdf, open_netcdf
from pyorch._mesh.formats.notices import Formulation, element_notices
from pyorch._mesh.mesh import CellBlock
from pyorch._mesh.raw import RawMesh
from pyorch._mesh.topology import first_alike

_SHAPES = {
    "SPHERE|CIRCLE|NODE": "vertex",
    "BAR|BEAM|TRUSS|EDGE|ROD|SPRING": "line",
    "TRI": "triangle",
    "QUAD|SHELL": "quad",
    "TET": "tetra",
    "PYRAMID": "pyramid",
    "WEDGE|PRISM": "wedge",
    "HEX(?!SHELL)": "hexahedron",
}
_ORDERS = {
    "wedge": "0 1 2 3 4 5 01 12 20 03 14 25 34 45 53 0143 1254 2035",
    "hexahedron": "0 1 2 3 4 5 6 7 01 12 23 30 04 15 26 37 45 56 67 74 "
    "01234567 0123 4567 0374 1265 0154 2376",
}
_SIDES = {
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "013 123 032 021",
    "pyramid": "014 124 234 304 0321",
    "wedge": "0143 1254 0352 021 345",
    "hexahedron": "0154 1265 2376 0473 0321 4567",
}
_SHELL_FACES = {"triangle": "012 021", "quad": "0123 0321"}


def read(path: Path) -> RawMesh:
    """Groups without a name are called "block:1", "sideset:1" and "nodeset:1"."""
    with open_netcdf(path) as file:
        raw = RawMesh(_points(file))
        types, starts = [], {}
        for number, name in _named(file, "eb", "block", "connect"):
            types.append(file.attribute(f"connect{number}", "elem_type").upper())
            block = _block(types[-1], file.integers(f"connect{number}") - 1, raw.points.shape[1])
            starts[number] = raw.cell_count
            raw.blocks.append(block)
            check_cell_count(raw.cell_count)
            _extend(raw.cell_sets, name, np.arange(starts[number], raw.cell_count))
        for number, name in _named(file, "ns", "nodeset", "node_ns"):
            _extend(raw.node_sets, name, file.integers(f"node_ns{number}") - 1)
        _add_side_sets(raw, file, types)
        _add_fields(raw, file, starts)
        raw.notices += element_notices(_losses(raw, types))
        if "node_num_map" in file and "n_comm_nids" in file:
            raw.notices.append(
                "the mesh file is one processor's piece of a larger mesh. Join the pieces with epu"
            )
    return raw


def _points(file: NetCdf) -> Floats:
    if "coord" in file:
        return file.array("coord").T.astype(np.float64)
    if "coordx" not in file:
        raise InputError("this netCDF file has no coordinates, so it is not an Exodus mesh.")
    columns = [file.array(f"coord{axis}") for axis in "xyz" if f"coord{axis}" in file]
    return np.column_stack(columns).astype(np.float64)


def _named(file: NetCdf, prefix: str, what: str, table: str) -> Iterator[tuple[int, str]]:
    """The place, from 1, and the name of each block or set. An empty one has no table."""
    ids = file.integers(f"{prefix}_prop1") if f"{prefix}_prop1" in file else ()
    names = dict(enumerate(file.names(f"{prefix}_names"), 1))
    for number, identifier in enumerate(ids, 1):
        if f"{table}{number}" in file:
            yield number, names.get(number) or f"{what}:{identifier}"


def _extend(sets: dict[str, Indices], name: str, members: Indices) -> None:
    sets[name] = np.append(sets.get(name, members[:0]), members)


def _block(element_type: str, nodes: Indices, dimension: int) -> CellBlock:
    shape = next((s for start, s in _SHAPES.items() if re.match(start, element_type)), None)
    if shape is None:
        raise unsupported(element_type)
    if shape == "quad" and "SHELL" in element_type and nodes.shape[1] in (2, 3, 6):
        shape = "triangle" if dimension == 3 and nodes.shape[1] > 2 else "line"
    return node_order.in_vtk_order(node_order.kind_of(shape, nodes.shape[1]), nodes, _ORDERS)


def _losses(raw: RawMesh, types: list[str]) -> Iterator[tuple[Formulation, str]]:
    body = max((node_order.dimension_of(block.kind) for block in raw.blocks), default=0)
    for block, name in zip(raw.blocks, types, strict=True):
        if node_order.dimension_of(block.kind) < body:
            yield "structural", name
        elif "SHELL" in name:
            yield "shell", name


def _add_side_sets(raw: RawMesh, file: NetCdf, types: list[str]) -> None:
    """A side is a cell's number and the number of one of its sides, both from 1."""
    sets = [
        (name, file.integers(f"elem_ss{number}") - 1, file.integers(f"side_ss{number}") - 1)
        for number, name in _named(file, "ss", "sideset", "elem_ss")
    ]
    if any(((cells < 0) | (cells >= raw.cell_count)).any() for _, cells, _ in sets):
        raise InputError("a side set uses a cell that the file does not define.")
    starts = np.cumsum([0, *(len(block.nodes) for block in raw.blocks)])
    parts = [
        _Sides(name, element_type, block, cells[own] - start, sides[own])
        for block, element_type, start in zip(raw.blocks, types, starts, strict=False)
        for name, cells, sides in sets
        if (own := (start <= cells) & (cells < start + len(block.nodes))).any()
    ]
    in_space = raw.points.shape[1] == 3
    unclear = [p for p in parts if in_space and p.shape == "triangle" and not p.is_shell]
    as_shells = bool(unclear) and _triangles_are_shells(unclear, file, raw.notices)
    for part in parts:
        is_shell = part.is_shell or (as_shells and part.shape == "triangle")
        raw.facet_sets.setdefault(part.name, []).extend(part.facets(is_shell))


@dataclass(frozen=True, eq=False)
class _Sides:
    """What a side set has of one block. `cells` and `sides` count from 0."""

    name: str
    element_type: str
    block: CellBlock
    cells: Indices
    sides: Indices

    @property
    def shape(self) -> str:
        return node_order.shape_of(self.block.kind)

    @property
    def is_shell(self) -> bool:
        return "SHELL" in self.element_type

    def facets(self, is_shell: bool) -> Iterator[CellBlock]:
        """A shell's first two sides are its faces."""
        table = corners(_SIDES.get(self.shape, ""))
        if is_shell and self.shape in _SHELL_FACES:
            table = corners(_SHELL_FACES[self.shape]) + table
        for number in np.unique(self.sides):
            chosen = CellBlock(self.block.kind, self.block.nodes[self.cells[self.sides == number]])
            if table and not 0 <= number < len(table):
                raise InputError(
                    f"{self.name} names side {number + 1} of a {self.element_type} cell."
                )
            yield node_order.side(chosen, table[number]) if table else chosen

    def lie_on_outline(self, first_edge: int) -> bool:
        """Of a block of triangles, if the side `first_edge` joins the corners 0 and 1."""
        edges = self.block.nodes[:, corners(_SIDES["triangle"])].reshape(-1, 2)
        first = first_alike(edges)
        is_outer = (np.bincount(first)[first] == 1).reshape(-1, 3)
        own = self.sides - first_edge
        return bool(own.min() >= 0 and is_outer[self.cells, own].all())


def _triangles_are_shells(parts: list[_Sides], file: NetCdf, notices: list[str]) -> bool:
    """SEACAS and Cubit count the sides of a triangle in space as a shell's, and libMesh does not.

    No file says which, but only a shell has a fourth side, and side sets mostly outline blocks.
    """
    if any(part.sides.max() > 2 for part in parts):
        return True
    by_cubit = file.attribute("", "title").lower().startswith("cubit(")
    plain, shells = (all(part.lie_on_outline(first) for part in parts) for first in (0, 2))
    chosen = by_cubit if plain == shells else shells
    if plain == shells or (plain and by_cubit):
        how = "1 and 2 as faces, and 3 as the first edge, as Cubit does"
        notices.append(
            "the mesh file does not show how it numbers the sides of its triangles. They are taken "
            f"{how if chosen else 'as the edges 1 to 3, as MOOSE does'}. Check the side sets "
            f"{', '.join(dict.fromkeys(part.name for part in parts))}, or save the mesh with two "
            "coordinates"
        )
    return chosen


def _add_fields(raw: RawMesh, file: NetCdf, starts: dict[int, int]) -> None:
    """The last time step; NaN on the blocks that a field leaves out."""
    for number, name in enumerate(file.names("name_nod_var"), 1):
        if (values := file.last_step(f"vals_nod_var{number}")) is not None:
            raw.point_data[name] = values
        elif (values := file.last_step("vals_nod_var")) is not None:
            raw.point_data[name] = values[number - 1]
    for number, name in enumerate(file.names("name_elem_var"), 1):
        for block, start in starts.items():
            if (values := file.last_step(f"vals_elem_var{number}eb{block}")) is not None:
                field = raw.cell_data.setdefault(name, np.full(raw.cell_count, np.nan))
                field[start : start + len(values)] = values
