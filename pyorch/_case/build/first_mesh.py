"""The mesh that an adaptive run starts on: fine wherever the case draws a line through cells."""

from collections.abc import Iterator

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._case.build.contact import build_tool
from pyorch._case.build.cracks import initial_damage
from pyorch._case.build.select import MeshLookup
from pyorch._case.schema.case import Boundary, Case, material_key
from pyorch._case.schema.values import Selector
from pyorch._errors import blame
from pyorch._mesh.forecast import Forecast
from pyorch._mesh.grading import Zone, graded, shrinking
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.refinement import Refinement, cell_sizes, exceeds
from pyorch._model.model import Adaptation

_BROKEN = 0.9


def first_mesh(case: Case, mesh: Mesh, adaptation: Adaptation) -> Mesh:
    """`mesh` is of simplices. No later cut moves a crack, layer, support, tool or gauge."""
    forecast = Forecast(adaptation.size, adaptation.band)
    while True:
        lookup, cells = MeshLookup(mesh), mesh.blocks[0].nodes
        sizes, broken = cell_sizes(mesh.points, cells), initial_damage(case, lookup) > _BROKEN
        rough = np.any([broken[cells].all(axis=1), *_cut_by_lines(case, lookup)], axis=0)
        rough &= exceeds(sizes, adaptation.size)
        forecast.check(mesh, sizes, broken, rough)
        zones = shrinking(mesh.cell_means(mesh.points)[rough], sizes[rough], 2, adaptation.size)
        # Only now are the broken nodes close to the crack.
        zones = zones or [Zone(mesh.points[broken], adaptation.size, adaptation.band)]
        zones.append(Zone(_gauge_points(case, mesh.dimension), adaptation.size, adaptation.size))
        refinement = Refinement(mesh, graded(zones))
        if not refinement.has_changed:
            return mesh
        mesh = refinement.mesh


def _gauge_points(case: Case, dimension: int) -> Floats:
    """One with the wrong number of coordinates is refused later."""
    points = [point for gauge in case.gauge for point in gauge.between or [gauge.at or []]]
    return np.array([point for point in points if len(point) == dimension]).reshape(-1, dimension)


def _cut_by_lines(case: Case, lookup: MeshLookup) -> Iterator[Mask]:
    places: dict[str, Selector | None] = {
        f"boundary.{index}": each.on
        for index, each in enumerate(case.boundary)
        if not _only_protects(each)
    }
    places |= {material_key(case, index): each.on for index, each in enumerate(case.material)}
    for key, on in places.items():
        if on is not None:
            with blame(f"{key}.on"):
                yield from _across_ranges(on, lookup)
    for index, table in enumerate(case.contact):
        with blame(f"contact.{index}"):
            tool = build_tool(table, "", lookup, axisymmetric=False)
        # A tool that meets a face flat does not touch it first at any one point.
        nearest = tool.nodes[tool.gaps <= tool.gaps.min() + lookup.tolerance]
        facets = lookup.facets(table.on)[0].nodes
        if table.cylinder is not None or not np.isin(facets, nearest).all(axis=1).any():
            yield np.asarray(np.isin(lookup.mesh.blocks[0].nodes, nearest).any(axis=1))


def _only_protects(boundary: Boundary) -> bool:
    """Where exactly the damage is kept at zero changes no force."""
    return boundary.model_dump(exclude_none=True, exclude={"on", "name"}) == {"damage": 0}


def _across_ranges(on: Selector, lookup: MeshLookup) -> Iterator[Mask]:
    """The cells through which the end of one of its ranges of coordinates passes."""
    mesh, hair = lookup.mesh, lookup.tolerance
    ranges = {axis: ends for axis, ends in on.ranges().items() if axis < mesh.dimension}
    if all(low == high for low, high in ranges.values()):
        return
    eligible = np.full(mesh.node_count, on.group is None)
    if on.group is not None:
        eligible[lookup.nodes(Selector(group=on.group))] = True
    for axis, (low, high) in ranges.items():
        if low == high:
            eligible &= np.abs(mesh.points[:, axis] - low) <= hair
    cells = mesh.blocks[0].nodes
    own = eligible[cells][..., None]
    least: Floats = np.where(own, mesh.points[cells], np.inf).min(axis=1)
    most: Floats = np.where(own, mesh.points[cells], -np.inf).max(axis=1)
    near = np.ones(len(cells), dtype=bool)
    for axis, (low, high) in ranges.items():
        near &= (most[:, axis] >= low - hair) & (least[:, axis] <= high + hair)
    for axis, ends in ranges.items():
        for end in ends:
            yield near & (least[:, axis] < end - hair) & (most[:, axis] > end + hair)
