"""A mesh from the user's own arrays. What `assemble` would blame on a file is refused here."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.assemble import MeshArguments, assemble, lies_in_xy
from pyorch._mesh.cells import KINDS
from pyorch._mesh.grid import CellBlock
from pyorch._mesh.raw import RawMesh, as_field
from pyorch._mesh.tensors import ROWS_OF_TWO, Names
from pyorch._mesh.topology import cells_numbered, nodes_of

Named = Mapping[str, Any] | None

_log = logging.getLogger("pyorch")


def from_arrays(
    points: Any,
    cells: Any,
    node_groups: Named,
    cell_groups: Named,
    point_data: Named,
    cell_data: Named,
) -> MeshArguments:
    raw = RawMesh(_points(points))
    raw.blocks = [_block(kind, nodes, raw.points) for kind, nodes in _kinds_and_nodes(cells)]
    bulk = _bulk(raw)
    for name, label, values in _entries(node_groups, "node_groups"):
        raw.node_sets[name] = _group(values, label, len(raw.points), "points")
    for name, label, values in _entries(cell_groups, "cell_groups"):
        raw.cell_sets[name] = _group(values, label, raw.cell_count, "cells")
    for name, label, values in _entries(point_data, "point_data"):
        raw.point_data[name], raw.component_names[name] = _field(
            values, label, len(raw.points), "points"
        )
    for name, label, values in _entries(cell_data, "cell_data"):
        raw.cell_data[name], raw.component_names[name] = _field(
            _joined(values, raw.blocks), label, raw.cell_count, "cells"
        )
    _check_groups_are_on_the_body(raw, nodes_of(bulk))
    mesh = assemble(raw)
    _warn_of_new_numbers(mesh, len(raw.points), sum(len(block.nodes) for block in bulk))
    return mesh


def _array(values: Any, label: str) -> NDArray[Any]:
    try:
        array = np.array(values)
    except ValueError:
        raise InputError(f"{label} must be an array, with rows of one length.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{label} must be an array of real numbers.")
    return array


def _points(values: Any) -> Floats:
    points = _array(values, "points").astype(np.float64)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not len(points):
        raise InputError(f"points must have the shape (n, 2) or (n, 3), not {points.shape}.")
    if (bad := np.flatnonzero(~np.isfinite(points).all(axis=1))).size:
        raise InputError(f"points[{bad[0]}] has a coordinate that is not a finite number.")
    return points


def _kinds_and_nodes(cells: Any) -> list[tuple[str | None, Any]]:
    if isinstance(cells, Mapping):
        return [(str(kind), nodes) for kind, nodes in cells.items()]
    if isinstance(cells, list | tuple):
        pairs = [(part.type, part.data) if hasattr(part, "type") else part for part in cells]
        if all(
            isinstance(p, list | tuple) and len(p) == 2 and isinstance(p[0], str) for p in pairs
        ):
            return [(kind, nodes) for kind, nodes in pairs]
    return [(None, cells)]


def _block(kind: str | None, values: Any, points: Floats) -> CellBlock:
    if kind is not None and kind not in KINDS:
        raise InputError(
            f"cells of kind {kind!r} are not supported. The kinds: {', '.join(KINDS)}."
        )
    label = "cells" if kind is None else f"the array of {kind} cells"
    nodes = _array(values, label)
    if nodes.ndim != 2:
        raise InputError(f"{label} must have the shape (n, nodes a cell), not {nodes.shape}.")
    numbers = _numbers(nodes, label, len(points), "points")
    kind = kind or _kind_of(numbers, points)
    if nodes.shape[1] != KINDS[kind].size:
        raise InputError(f"{label} must have the shape (n, {KINDS[kind].size}), not {nodes.shape}.")
    return CellBlock(kind, numbers)


def _kind_of(nodes: Indices, points: Floats) -> str:
    if nodes.shape[1] == 4:
        return "tetra" if nodes.size and not lies_in_xy(points[np.unique(nodes)]) else "quad"
    size = nodes.shape[1]
    flat = bool(nodes.size) and size in (6, 8) and lies_in_xy(points[np.unique(nodes)])
    for name, kind in KINDS.items():
        if kind.size == size and kind.dimension == (2 if flat or size in (3, 9) else 3):
            return name
    raise InputError(
        f"cells has the shape {nodes.shape}, but a row must hold 3 nodes (a triangle), 4 (a quad "
        "or tetra), 5 (a pyramid), 6 (a wedge), 8 (a hexahedron), or those of a second-order cell."
    )


def _numbers(array: NDArray[Any], label: str, count: int, what: str) -> Indices:
    """Whole floats pass, since `numpy.loadtxt` gives them."""
    if array.dtype == bool:
        raise InputError(f"{label} must hold whole numbers, not True and False.")
    if (bad := array[array != np.rint(array)]).size:
        raise InputError(f"{label} holds {bad[0]}, but must hold whole numbers.")
    if (bad := array[(array < 0) | (array >= count)]).size:
        from_one = array.min() >= 1 and array.max() == count
        raise InputError(
            f"{label} holds {bad[0]}, but the {count} {what} are numbered from 0 to {count - 1}."
            + (" If your numbers start at 1, subtract 1." if from_one else "")
        )
    return array.astype(np.int64)


def _bulk(raw: RawMesh) -> list[CellBlock]:
    dimension = max((KINDS[b.kind].dimension for b in raw.blocks if len(b.nodes)), default=0)
    if dimension < 2:
        raise InputError("cells holds no triangle, quad or 3D cell.")
    bulk = [block for block in raw.blocks if KINDS[block.kind].dimension == dimension]
    used = raw.points[nodes_of(bulk)]
    if dimension == 3 and lies_in_xy(used):
        raise InputError(f"{bulk[0].kind} cells are 3D, but the points lie in the x-y plane.")
    if dimension == 2 and not lies_in_xy(used):
        raise InputError(
            f"{bulk[0].kind} cells are 2D, but points[:, 2] runs from {used[:, 2].min():.6g} to "
            f"{used[:, 2].max():.6g}. Give a 2D mesh in the x-y plane, or the cells of a solid."
        )
    return bulk


def _entries(named: Named, keyword: str) -> Iterator[tuple[str, str, Any]]:
    """Each name, how a message calls it, and its values."""
    if named is None:
        return
    if not isinstance(named, Mapping) or not all(isinstance(name, str) and name for name in named):
        raise InputError(f"{keyword} must be a dict from names, which are strings, to arrays.")
    for name, values in named.items():
        yield name, f"{keyword}[{name!r}]", values


def _group(values: Any, label: str, count: int, what: str) -> Indices:
    array = _array(values, label)
    if array.ndim != 1 or (array.dtype == bool and len(array) != count):
        raise InputError(
            f"{label} must be a flat array of numbers, or a mask over the {count} {what}, "
            f"not of shape {array.shape}."
        )
    members = np.flatnonzero(array) if array.dtype == bool else _numbers(array, label, count, what)
    if not members.size:
        raise InputError(f"{label} is empty.")
    return np.unique(members)


def _joined(values: Any, blocks: list[CellBlock]) -> Any:
    """meshio keeps a cell field as a list with one array for each block."""
    if isinstance(values, list | tuple) and len(values) == len(blocks):
        sizes = [len(part) if isinstance(part, list | tuple | np.ndarray) else 0 for part in values]
        if sizes == [len(block.nodes) for block in blocks]:
            return [row for part in values for row in part]
    return values


def _field(values: Any, label: str, count: int, what: str) -> tuple[Floats, Names]:
    array = _array(values, label)
    if array.shape[:1] != (count,) or not array.size:
        raise InputError(
            f"{label} must have a row for each of the {count} {what}, not the shape {array.shape}."
        )
    return as_field(array), ROWS_OF_TWO if array.shape[1:] == (2, 2) else ()


def _check_groups_are_on_the_body(raw: RawMesh, used: Indices) -> None:
    for name, nodes in raw.node_sets.items():
        if not np.isin(nodes, used).any():
            raise InputError(f"node_groups[{name!r}] holds only points that no cell uses.")
    for name, cells in raw.cell_sets.items():
        if not np.isin(nodes_of(cells_numbered(raw.blocks, cells)), used).all():
            raise InputError(f"cell_groups[{name!r}] has cells with points outside the body.")


def _warn_of_new_numbers(mesh: MeshArguments, point_count: int, bulk_count: int) -> None:
    if (dropped := np.setdiff1d(np.arange(point_count), mesh["file_nodes"])).size:
        _log.warning(
            "Points that no cell uses are dropped: %d of %d, the first being point %d. "
            "Node i of the mesh and of its results is your point mesh.file_nodes[i].",
            dropped.size,
            point_count,
            dropped[0],
        )
    if not np.array_equal(mesh["file_cells"], np.arange(bulk_count)):
        _log.warning(
            "The cells are renumbered: the mesh has first-order cells of the highest dimension, "
            "once each, kind by kind. Cell i of the mesh and of its results comes from your cell "
            "mesh.file_cells[i]."
        )
