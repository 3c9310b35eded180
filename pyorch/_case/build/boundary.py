"""Resolving the boundary conditions and body forces on the degrees of freedom."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._case.build.schedules import Parts, schedule_of, value_parts
from pyorch._case.build.select import MeshLookup, describe_point
from pyorch._case.schema.case import Boundary, Case, material_key
from pyorch._case.schema.values import AXES, Value
from pyorch._errors import InputError, blame
from pyorch._fem.loads import body_forces, pressure_forces, traction_forces
from pyorch._model.model import Schedule

_AGREEMENT = 1e-9


@dataclass(frozen=True, eq=False)
class Constraints:
    dofs: Indices
    displacement: Schedule
    reaction_dofs: dict[str, Indices]


def constrain(case: Case, lookup: MeshLookup) -> Constraints:
    mesh = lookup.mesh
    owner = np.full(mesh.points.size, -1)
    parts: Parts = defaultdict(partial(np.zeros, mesh.points.size))
    reactions: dict[str, Indices] = {}
    for index, boundary in enumerate(case.boundary):
        for axis, value in enumerate([boundary.ux, boundary.uy, boundary.uz]):
            if value is None:
                continue
            with blame(f"boundary.{index}.on"):
                nodes = lookup.nodes(boundary.on)
            with blame(f"boundary.{index}.u{AXES[axis]}"):
                if axis >= mesh.dimension:
                    raise InputError("the mesh is 2D: remove it")
                dofs = mesh.dimension * nodes + axis
                _prescribe(value, nodes, dofs, parts, owner, lookup)
            owner[dofs] = index
            column = f"reaction_{_label(boundary, index)}_{AXES[axis]}"
            reactions[column] = np.union1d(reactions.get(column, dofs), dofs)
    fixed = np.flatnonzero(owner >= 0)
    return Constraints(fixed, schedule_of(parts, fixed), reactions)


def fix_temperature(case: Case, lookup: MeshLookup) -> tuple[Indices, Schedule]:
    owner = np.full(lookup.mesh.node_count, -1)
    parts: Parts = defaultdict(partial(np.zeros, len(owner)))
    for index, boundary in enumerate(case.boundary):
        if boundary.temperature is not None:
            with blame(f"boundary.{index}.on"):
                nodes = lookup.nodes(boundary.on)
            with blame(f"boundary.{index}.temperature"):
                _prescribe(boundary.temperature, nodes, nodes, parts, owner, lookup)
            owner[nodes] = index
    fixed = np.flatnonzero(owner >= 0)
    return fixed, schedule_of(parts, fixed)


def _prescribe(
    value: Value, nodes: Indices, rows: Indices, parts: Parts, owner: Indices, lookup: MeshLookup
) -> None:
    """Put `value` into the `rows` of `parts`, unless their owners have put another there."""
    new = dict(value_parts(value, lookup.point_field, nodes))
    for variation in dict.fromkeys([*parts, *new]):
        values = new.get(variation, np.zeros(len(nodes)))
        _check_agreement(values, parts[variation][rows], owner[rows], nodes, lookup)
        parts[variation][rows] = values


def fix_damage(case: Case, lookup: MeshLookup) -> tuple[Indices, Floats]:
    owner = np.full(lookup.mesh.node_count, -1)
    damage = np.zeros(lookup.mesh.node_count)
    for index, boundary in enumerate(case.boundary):
        if boundary.damage is not None:
            with blame(f"boundary.{index}.on"):
                nodes = lookup.nodes(boundary.on)
            with blame(f"boundary.{index}.damage"):
                values = np.full(len(nodes), boundary.damage)
                _check_agreement(values, damage[nodes], owner[nodes], nodes, lookup)
            damage[nodes], owner[nodes] = values, index
    fixed = np.flatnonzero(owner >= 0)
    return fixed, damage[fixed]


def surface_loads(case: Case, lookup: MeshLookup, axisymmetric: bool) -> Schedule:
    """(dofs,): the nodal forces of the tractions and pressures."""
    mesh = lookup.mesh
    parts: Parts = defaultdict(partial(np.zeros, mesh.points.size))
    for index, boundary in enumerate(case.boundary):
        if boundary.traction is None and boundary.pressure is None:
            continue
        with blame(f"boundary.{index}.on"):
            facets = lookup.facets(boundary.on)
        nodes = np.unique(np.concatenate([block.nodes.ravel() for block in facets]))
        with blame(f"boundary.{index}.traction"):
            for value, direction in _components(boundary.traction, mesh.dimension):
                for variation, values in value_parts(value, lookup.point_field, nodes):
                    traction = np.outer(np.bincount(nodes, values, mesh.node_count), direction)
                    forces = traction_forces(mesh, facets, traction, axisymmetric)
                    parts[variation] += forces.ravel()
        if boundary.pressure is not None:
            with blame(f"boundary.{index}.pressure"):
                for variation, values in value_parts(boundary.pressure, lookup.point_field, nodes):
                    pressure = np.bincount(nodes, values, mesh.node_count).astype(float)
                    forces = pressure_forces(mesh, facets, pressure, axisymmetric)
                    parts[variation] += forces.ravel()
    return schedule_of(parts, np.arange(mesh.points.size))


def body_loads(
    case: Case, material_cells: list[Indices], lookup: MeshLookup, axisymmetric: bool
) -> Schedule:
    """(dofs,): the nodal forces of the materials' `body_force`."""
    mesh = lookup.mesh
    parts: Parts = defaultdict(partial(np.zeros, mesh.points.size))
    for index, (material, cells) in enumerate(zip(case.material, material_cells, strict=True)):
        with blame(f"{material_key(case, index)}.body_force"):
            for value, direction in _components(material.body_force, mesh.dimension):
                for variation, values in value_parts(value, lookup.field_on_cells, cells):
                    forces = body_forces(mesh, cells, np.outer(values, direction), axisymmetric)
                    parts[variation] += forces.ravel()
    return schedule_of(parts, np.arange(mesh.points.size))


def _components(vector: list[Value] | None, dimension: int) -> list[tuple[Value, Floats]]:
    if vector is None:
        return []
    if len(vector) != dimension:
        raise InputError(f"the mesh is {dimension}D, so give {dimension} components")
    return list(zip(vector, np.eye(dimension), strict=True))


def _check_agreement(
    new: Floats, old: Floats, owner: Indices, nodes: Indices, lookup: MeshLookup
) -> None:
    scale = max(np.abs(new).max(), np.abs(old).max())
    clashes = np.flatnonzero((owner >= 0) & (np.abs(new - old) > _AGREEMENT * scale))
    if len(clashes):
        place = describe_point(lookup.mesh.points[nodes[clashes[0]]])
        raise InputError(
            f"it conflicts with boundary.{owner[clashes[0]]}, which sets another value at "
            f"{len(clashes)} of the same nodes, such as {place}: narrow the `on` of one of them"
        )


def _label(boundary: Boundary, index: int) -> str:
    if boundary.name is not None:
        return " ".join(boundary.name.split())
    if boundary.on.group is not None and not boundary.on.ranges():
        return "_".join(str(group).strip() for group in boundary.on.group)
    return f"boundary{index}"
