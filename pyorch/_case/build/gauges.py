"""Resolving the gauges on the mesh."""

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._case.build.select import MeshLookup, describe_point
from pyorch._case.schema.case import GaugeTable
from pyorch._case.schema.values import AXES
from pyorch._errors import InputError
from pyorch._fem.elements import shortest_edges
from pyorch._fem.location import Place, places
from pyorch._materials.elasticity.kelvin import COMPONENTS, WEIGHTS
from pyorch._model.model import Gauge
from pyorch._text import choose

_OUTSIDE = 0.1  # of a cell: a point on a curved edge lies a little outside the mesh


def build_gauge(table: GaugeTable, lookup: MeshLookup, material_cells: list[Indices]) -> Gauge:
    size, column = lookup.mesh.dimension, f"gauge_{table.name}"
    if table.between is not None:
        first, second = (_locate(point, lookup) for point in table.between)
        chord = np.subtract(table.between[1], table.between[0])
        if (length := np.linalg.norm(chord)) <= lookup.tolerance:
            raise InputError("its two points are the same: set them apart")
        weights = np.outer(np.append(-first.shape, second.shape), chord / length)
        return Gauge(column, "displacement", np.append(first.nodes, second.nodes), weights)

    assert table.at is not None and table.quantity is not None
    moves = [f"u{axis}" for axis in AXES[:size]]
    tensors = [
        f"{field}_{part}" for field in ("strain", "stress") for part in COMPONENTS[: 2 * size]
    ]
    quantity, place = choose(table.quantity, moves + tensors, "quantity"), _locate(table.at, lookup)
    if quantity in moves:
        weights = np.outer(place.shape, np.eye(size)[moves.index(quantity)])
        return Gauge(column, "displacement", place.nodes, weights)
    own = next(cells for cells in material_cells if place.cell in cells)
    cells, shares = _recovery(place, np.array(table.at), own, lookup)
    component = (np.eye(6) / WEIGHTS)[COMPONENTS.index(quantity[-2:])]
    field = "strain" if quantity.startswith("strain") else "stress"
    return Gauge(column, field, cells, np.outer(shares, component))  # type: ignore[arg-type]


def _locate(point: list[float], lookup: MeshLookup) -> Place:
    mesh = lookup.mesh
    if len(point) != mesh.dimension:
        raise InputError(f"the mesh is {mesh.dimension}D: give {mesh.dimension} numbers a point")
    at, sizes = np.array(point), shortest_edges(mesh)
    near = [
        p for p in places(mesh, at, _OUTSIDE * sizes.max()) if p.miss <= _OUTSIDE * sizes[p.cell]
    ]
    if not near:
        raise InputError(f"the point {describe_point(at)} lies outside the body")
    within = max(lookup.tolerance / 1e3, lookup.rounding)
    # Of the cells that meet at the point, rounding must not choose one.
    best = min(near, key=lambda place: max(place.miss, within))
    carrying = best.nodes[best.shape.argmax()]
    if any(p.miss <= within and carrying not in p.nodes for p in near):
        raise InputError(
            f"the point {describe_point(at)} lies on a slit, whose two faces move apart: shift it "
            "a little to one side"
        )
    return best


def _recovery(place: Place, at: Floats, own: Indices, lookup: MeshLookup) -> tuple[Indices, Floats]:
    """Cells, and their shares in a linear fit of cell means around the point, within a material."""
    mesh = lookup.mesh
    touched = np.isin(np.arange(mesh.node_count), place.nodes).astype(float)
    cells = own[mesh.cell_means(touched)[own] > 0]
    centres = mesh.cell_means(mesh.points)[cells]
    middle = centres.mean(axis=0)
    # Along a direction in which the patch is one cell thick, the fit stays level.
    slopes = np.linalg.pinv(centres - middle, rtol=1e-6)
    return cells, 1 / len(cells) + (at - middle) @ slopes
