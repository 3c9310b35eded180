"""The [[contact]] table: rigid tools, and how far each node of a surface is from them."""

from typing import Self

import numpy as np
from pydantic import StrictBool, model_validator

from pyorch._arrays import Floats, Indices
from pyorch._case.build.schedules import uniform_schedule
from pyorch._case.build.select import MeshLookup, describe_point
from pyorch._case.schema.tables import Number, Positive, Table
from pyorch._case.schema.values import AXES, Selector, Value
from pyorch._errors import InputError, blame
from pyorch._fem.loads import pressure_forces, traction_forces
from pyorch._mesh.mesh import CellBlock
from pyorch._model.model import Tool

_DEEPEST_OVERLAP = 0.01  # of the body's size
_SMOOTH = np.cos(np.radians(20))  # how far a node's facets may lean from its normal
_FACING = 0.5
_FLAT = 0.1  # of the tolerance on coordinates


class Plane(Table):
    point: list[Number]
    normal: list[Number]
    """From the tool towards the body."""


class Cylinder(Table):
    centre: list[Number]
    radius: Positive
    axis: list[Number] | None = None
    hollow: StrictBool = False
    """Whether the body lies inside it, as in a curved jaw."""


class ContactTable(Table):
    on: Selector
    name: str | None = None
    plane: Plane | None = None
    cylinder: Cylinder | None = None
    rough: StrictBool = False
    ux: Value | None = None
    uy: Value | None = None
    uz: Value | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.plane is None) == (self.cylinder is None):
            raise ValueError("give either a plane or a cylinder")
        return self


def build_tool(table: ContactTable, label: str, lookup: MeshLookup, axisymmetric: bool) -> Tool:
    mesh, size = lookup.mesh, lookup.mesh.dimension
    if size == 2 and table.uz is not None:
        raise InputError("uz: the mesh is 2D: remove it")
    with blame("on"):
        facets = lookup.facets(table.on)
        inward = pressure_forces(mesh, facets, 1.0)
        nodes = np.unique(np.concatenate([block.nodes.ravel() for block in facets]))
    if table.plane is not None:
        normal = _direction(table.plane.normal, "plane.normal", size)
        gaps = (mesh.points[nodes] - _vector(table.plane.point, "plane.point", size)) @ normal
        normals = np.tile(normal, (len(nodes), 1))
    else:
        assert table.cylinder is not None
        normals, gaps = _from_cylinder(table.cylinder, facets, nodes, lookup)
    # A tool that is meant to touch does so in spite of rounded coordinates.
    if abs(gaps.min()) < lookup.tolerance:
        gaps = np.maximum(gaps - gaps.min(), 0)
        gaps[gaps < _FLAT * lookup.tolerance] = 0
    mend = "its normal must point towards the body"
    if table.cylinder is not None:
        hollow = table.cylinder.hollow
        mend = "a `hollow` one must hold the surface inside it" if hollow else "is it `hollow`?"
    if gaps.min() < -_DEEPEST_OVERLAP * lookup.size:
        raise InputError(
            f"the node at {describe_point(mesh.points[nodes[gaps.argmin()]])} lies "
            f"{-gaps.min():.3g} deep inside the tool. Check where the tool stands: {mend}"
        )
    if ((normals * inward[nodes]).sum(axis=1) <= 0).all():
        raise InputError(f"the tool faces away from the whole surface in `on`: {mend}")
    return Tool(
        columns=tuple(f"reaction_{label}_{axis}" for axis in AXES[:size]),
        nodes=nodes,
        normals=normals,
        gaps=gaps,
        areas=traction_forces(mesh, facets, np.ones(size), axisymmetric)[nodes, 0],
        motion=uniform_schedule([table.ux, table.uy, table.uz][:size]),
        rough=table.rough,
    )


def _from_cylinder(
    cylinder: Cylinder, facets: list[CellBlock], nodes: Indices, lookup: MeshLookup
) -> tuple[Floats, Floats]:
    """The directions (n, dimension) in which it pushes, and the gaps (n,) along them."""
    mesh, size = lookup.mesh, lookup.mesh.dimension
    radial = mesh.points - _vector(cylinder.centre, "cylinder.centre", size)
    if size == 3:
        axis = _direction(cylinder.axis or [0, 0, 1], "cylinder.axis", size)
        radial -= np.outer(radial @ axis, axis)
    elif cylinder.axis is not None:
        raise InputError("cylinder.axis: in 2D it is z: remove it")
    distances = np.linalg.norm(radial[nodes], axis=1)
    side = -1 if cylinder.hollow else 1
    normals = side * radial[nodes] / np.maximum(distances, lookup.tolerance)[:, None]
    gaps = side * (distances - cylinder.radius)
    if not cylinder.hollow:
        # A roller that stands between two nodes is as near as it is to the edge that joins them.
        nearest = max(_nearest_edge(radial, facets) - cylinder.radius, 0)
        gaps -= max(gaps.min() - nearest, 0)

    # Touching surfaces share their normal, and the body's does not depend on where its nodes lie.
    inward = pressure_forces(mesh, facets, 1.0)[nodes]
    lengths = np.linalg.norm(inward, axis=1)
    inward /= np.maximum(lengths, np.finfo(float).tiny)[:, None]
    facing = (inward * normals).sum(axis=1)
    smooth = lengths > _SMOOTH * traction_forces(mesh, facets, np.ones(size))[nodes, 0]
    own = smooth & (facing > _FACING)
    normals[own], gaps[own] = inward[own], gaps[own] / facing[own]
    return normals, gaps


def _nearest_edge(offsets: Floats, facets: list[CellBlock]) -> float:
    """The least length that `offsets` (nodes, dimension) take along the facets' edges."""
    starts = offsets[np.concatenate([block.nodes.ravel() for block in facets])]
    edges = offsets[np.concatenate([np.roll(b.nodes, 1, axis=1).ravel() for b in facets])] - starts
    squares = np.maximum((edges**2).sum(axis=1), np.finfo(float).tiny)
    along = np.clip(-(starts * edges).sum(axis=1), 0, squares) / squares
    return float(np.linalg.norm(starts + along[:, None] * edges, axis=1).min())


def _vector(numbers: list[float], key: str, size: int) -> Floats:
    if len(numbers) != size:
        raise InputError(f"{key}: the mesh is {size}D: give {size} numbers")
    return np.array(numbers, dtype=float)


def _direction(numbers: list[float], key: str, size: int) -> Floats:
    vector = _vector(numbers, key, size)
    if not vector.any():
        raise InputError(f"{key}: is zero, and so has no direction")
    return vector / float(np.linalg.norm(vector))
