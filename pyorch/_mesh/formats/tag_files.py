"""Groups from further files on the same nodes, as FEniCS and OpenGeoSys keep them."""

from pathlib import Path

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.formats import dolfin_xml, vtu, xdmf
from pyorch._mesh.formats.bulk_ids import bulk_nodes
from pyorch._mesh.formats.node_order import dimension_of, reduce_high_orders, shape_of
from pyorch._mesh.mesh import CellBlock
from pyorch._mesh.raw import RawMesh
from pyorch._mesh.topology import cells_numbered, first_alike, gather


def add_tags(raw: RawMesh, path: Path) -> None:
    """The groups are named after the file: value 2 in facets.xdmf becomes "facets:2"."""
    name, suffixes = path.name.partition(".")[0], [suffix.lower() for suffix in path.suffixes]
    if path.suffix.lower() == ".vtu":
        return _add_subdomain(raw, vtu.read(path), path.stem)
    if ".xml" in suffixes:
        return dolfin_xml.add_markers(raw, path, name)
    if not {".xdmf", ".xmf"} & set(suffixes):
        raise InputError("a file of tags must be XDMF, FEniCS's XML, or OpenGeoSys's .vtu.")
    tags = xdmf.read(path, raw.points)
    reduce_high_orders(tags)
    nodes = _same_nodes(raw.points, tags.points)
    blocks = [CellBlock(block.kind, nodes[block.nodes]) for block in tags.blocks]
    fields = {group.rpartition(":")[0] for group in tags.cell_sets}
    groups = tags.cell_sets or _by_value(tags.cell_data)
    if not groups:
        raise InputError("it holds no cell field of whole numbers to serve as tags.")
    body = max(dimension_of(block.kind) for block in raw.blocks)
    several = len(fields or {group.rpartition(":")[0] for group in groups}) > 1
    for group, members in groups.items():
        label = f"{name}:{group if several else group.rpartition(':')[2]}"
        cells = cells_numbered(blocks, members)
        if any((block.nodes < 0).any() for block in cells):
            raise InputError("its nodes are not those of the mesh, or lie on a slit of it.")
        if dimension_of(cells[0].kind) < body:
            raw.facet_sets[label] = list(cells)
        else:
            raw.cell_sets[label] = np.concatenate([_same_cells(raw, block) for block in cells])


def _add_subdomain(raw: RawMesh, part: RawMesh, name: str) -> None:
    """A whole mesh of OpenGeoSys, of any dimension, is one group."""
    if name in raw.node_sets | raw.facet_sets | raw.cell_sets:
        raise InputError(f"the mesh already has a group {name!r}: rename the file.")
    if not len(part.points):
        raise InputError("it has no nodes.")
    reduce_high_orders(part)
    nodes = bulk_nodes(part, raw)
    if any(block.nodes.min() < 0 or block.nodes.max() >= len(nodes) for block in part.blocks):
        raise InputError("a cell uses a node that the file does not define.")
    top = max((dimension_of(block.kind) for block in part.blocks), default=0)
    blocks = [CellBlock(b.kind, nodes[b.nodes]) for b in part.blocks if dimension_of(b.kind) == top]
    if top and _has_middles(blocks) != _has_middles(raw.blocks):
        raise InputError(
            "its cells are of another order than the bulk's: extract it from the bulk mesh again."
        )
    if not top:
        raw.node_sets[name] = nodes
    elif top < max(dimension_of(block.kind) for block in raw.blocks):
        raw.facet_sets[name] = blocks
    else:
        raw.cell_sets[name] = np.concatenate([_same_cells(raw, block) for block in gather(blocks)])


def _has_middles(blocks: list[CellBlock]) -> bool:
    return any(block.kind != shape_of(block.kind) for block in blocks)


def _by_value(fields: dict[str, Floats]) -> dict[str, Indices]:
    return {
        f"{name}:{value:.0f}": np.flatnonzero(values == value)
        for name, values in fields.items()
        if values.ndim == 1 and np.array_equal(values, np.rint(values))
        for value in np.unique(values)
    }


def _same_nodes(points: Floats, others: Floats) -> Indices:
    """Each other point's number among `points`; -1 unless just one lies there."""
    from scipy.spatial import KDTree

    width = min(points.shape[1], others.shape[1])
    points, others = points[:, :width], others[:, :width]
    if np.array_equal(points, others):
        return np.arange(len(points))
    distances, nearest = KDTree(points).query(others, k=2)
    return np.where(distances[:, 0] < 1e-3 * distances[:, 1], nearest[:, 0], -1)


def _same_cells(raw: RawMesh, cells: CellBlock) -> Indices:
    same = [block.kind == cells.kind for block in raw.blocks]
    numbers = np.flatnonzero(np.repeat(same, [len(block.nodes) for block in raw.blocks]))
    known = [block.nodes for block in raw.blocks if block.kind == cells.kind]
    first = first_alike(np.concatenate([*known, cells.nodes]))[len(numbers) :]
    if (first >= len(numbers)).any():
        raise InputError("it tags cells that the mesh does not have.")
    return numbers[first]
