"""Initial cracks, as a lower bound on the nodal damage."""

from itertools import combinations, pairwise

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._case.build.select import MeshLookup, describe_point
from pyorch._case.schema.case import Case, InitialCrack
from pyorch._errors import InputError, blame
from pyorch._text import choose

_DAMAGE_ROUNDING = 1e-6
_FLATNESS = 1e-3
_SAME = 1e-5


def initial_damage(case: Case, lookup: MeshLookup) -> Floats:
    damage = np.zeros(lookup.mesh.node_count)
    for index, crack in enumerate(case.initial_crack):
        with blame(f"initial_crack.{index}"):
            damage = np.maximum(damage, _damage_of(crack, lookup))
    return damage


def _damage_of(crack: InitialCrack, lookup: MeshLookup) -> Floats:
    mesh = lookup.mesh
    damage = np.zeros(mesh.node_count)
    if crack.field is not None:
        return _damage_from_field(crack.field, lookup)
    if crack.on is not None:
        damage[lookup.nodes(crack.on)] = 1
        if lookup.mesh.cell_means(damage).max() < 1:
            # A line of broken nodes would still carry load: only whole cells lose their stiffness.
            damage[lookup.nodes_of(lookup.mesh.cell_means(damage) > 0)] = 1
        return damage
    assert crack.points is not None
    if any(len(point) != mesh.dimension for point in crack.points):
        raise InputError(f"the mesh is {mesh.dimension}D: give {mesh.dimension} numbers a point")
    points = np.array(crack.points)
    segments = [points] if mesh.dimension == 3 else [np.array(ends) for ends in pairwise(points)]
    for corners in segments:
        damage[lookup.nodes_of(_cut_cells(corners, lookup))] = 1
    return damage


def _damage_from_field(name: str, lookup: MeshLookup) -> Floats:
    """A point field, or at each node the largest value of a cell field around it."""
    mesh = lookup.mesh
    name = choose(name, mesh.point_data | mesh.cell_data, "field")
    is_nodal = name in mesh.point_data
    values = lookup.point_field(name) if is_nodal else lookup.field_on_cells(name, None)
    if not (np.abs(values - 0.5) <= 0.5 + _DAMAGE_ROUNDING).all():
        raise InputError(
            f"the field {name!r} runs from {values.min():g} to {values.max():g}, but damage lies "
            "between 0 (intact) and 1 (broken)"
        )
    if is_nodal:
        return values.clip(0, 1)
    damage = np.zeros(mesh.node_count)
    for block, span in mesh.block_spans():
        np.maximum.at(damage, block.nodes, values[span, None])
    return damage.clip(0, 1)


def _cut_cells(corners: Floats, lookup: MeshLookup) -> Mask:
    """The cells that a segment (2D) or a convex polygon (3D) passes through.

    It is shortened and moved aside by a hair, so that one along mesh lines breaks a single row of
    cells, and none beyond its tips.
    """
    normal = _unit_normal(corners)
    hair, points = lookup.tolerance, lookup.mesh.points - corners[0]
    inward = corners.mean(axis=0) - corners
    shrunk = corners - corners[0] + 2 * hair * inward / np.linalg.norm(inward, axis=1)[:, None]
    for side in (1, -1):
        cut = np.concatenate(
            [
                _overlapping(points[block.nodes], shrunk + side * hair * normal, normal)
                for block in lookup.mesh.blocks
            ]
        )
        if cut.any():
            return cut
    raise InputError(f"the crack from {describe_point(corners[0])} cuts no cell: check its units")


def _unit_normal(corners: Floats) -> Floats:
    """The normal, pointing the same way whichever end the corners start from."""
    edges = np.roll(corners, -1, axis=0) - corners
    if corners.shape[1] == 2:
        normal = np.array([-edges[0, 1], edges[0, 0]])
        if not normal.any():
            raise InputError(f"the point {describe_point(corners[0])} is given twice in a row")
    else:
        turns = np.cross(edges, np.roll(edges, -1, axis=0))
        normal = turns.sum(axis=0)
        warp = np.ptp((corners - corners[0]) @ normal) / (
            np.linalg.norm(normal) * np.abs(edges).max() or 1
        )
        concave = (turns @ normal).min() < -_SAME * (normal @ normal)
        if not normal.any() or concave or warp > _FLATNESS:
            raise InputError("in 3D a crack is a flat, convex polygon: give its corners in order")
    # At 45°, rounding must not choose the leading component.
    leading = (np.abs(normal) >= (1 - _SAME) * np.abs(normal).max()).argmax()
    unit: Floats = normal / np.linalg.norm(normal) * np.sign(normal[leading])
    return unit


def _overlapping(cells: Floats, corners: Floats, normal: Floats) -> Mask:
    """Which cells (cells, nodes, dimension) no axis separates from the crack."""
    dimension = corners.shape[1]
    overlapping = np.ones(len(cells), dtype=bool)
    for axis in [normal, *np.eye(dimension)]:
        overlapping &= _overlap_along(cells @ axis, (corners @ axis)[None])
    near = cells[overlapping]
    pairs = list(combinations(range(cells.shape[1]), 2))
    if dimension == 2:
        axes = [(near[:, j] - near[:, i])[:, ::-1] * np.array([1, -1]) for i, j in pairs]
    else:
        sides = np.roll(corners, -1, axis=0) - corners
        axes = [np.cross(near[:, j] - near[:, i], side) for i, j in pairs for side in sides]
        axes += [
            np.cross(near[:, j] - near[:, i], near[:, k] - near[:, i])
            for i, j, k in combinations(range(cells.shape[1]), 3)
        ]
    cut = np.ones(len(near), dtype=bool)
    for axis in axes:
        cut &= _overlap_along(np.einsum("cnd,cd->cn", near, axis), axis @ corners.T)
    overlapping[overlapping] = cut
    return overlapping


def _overlap_along(cell: Floats, crack: Floats) -> Mask:
    """Whether the ranges of the rows meet."""
    meet: Mask = (cell.max(axis=1) >= crack.min(axis=1)) & (cell.min(axis=1) <= crack.max(axis=1))
    return meet
