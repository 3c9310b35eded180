"""Consistent nodal forces, (nodes, dimension), of tractions, pressures and body forces."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._fem.elements import quadrature
from pyorch._mesh.mesh import CellBlock, Mesh, describe_point
from pyorch._mesh.reference import reference_rule


def traction_forces(
    mesh: Mesh, facets: Iterable[CellBlock], traction: Floats, axisymmetric: bool = False
) -> Floats:
    """∫ N t dA, for a traction that is uniform (dimension,) or nodal (nodes, dimension)."""
    forces = np.zeros_like(mesh.points)
    nodal = np.broadcast_to(traction, forces.shape)
    for block in facets:
        shape, areas = _area_vectors(mesh, block, axisymmetric)
        density = np.linalg.norm(areas, axis=-1, keepdims=True) * (shape @ nodal[block.nodes])
        np.add.at(forces, block.nodes, shape.T @ density)
    return forces


def pressure_forces(
    mesh: Mesh, facets: Iterable[CellBlock], pressure: float | Floats, axisymmetric: bool = False
) -> Floats:
    """−∫ N p n dA with n the outward normal, for a pressure that is uniform or nodal (nodes,)."""
    forces = np.zeros_like(mesh.points)
    nodal = np.broadcast_to(pressure, mesh.node_count)
    for block in facets:
        shape, areas, _ = outward_areas(mesh, block, axisymmetric)
        density = -(nodal[block.nodes] @ shape.T)[..., None] * areas
        np.add.at(forces, block.nodes, shape.T @ density)
    return forces


def facet_pressure_forces(
    mesh: Mesh, facets: Iterable[CellBlock], axisymmetric: bool
) -> sparse.csr_array:
    """(dofs, cells): −∫ N n dA over those of the facets that bound each cell."""
    matrix = sparse.csr_array((mesh.points.size, mesh.cell_count))
    for block in facets:
        shape, areas, cells = outward_areas(mesh, block, axisymmetric)
        matrix = matrix + _by_cell(mesh, block.nodes, cells, -shape.T @ areas)
    return matrix


def cell_pressure_forces(mesh: Mesh, axisymmetric: bool) -> sparse.csr_array:
    """(dofs, cells): ∫ ∇N dV, the force of a unit pressure in each cell, along the mesh's axes."""
    matrix = sparse.csr_array((mesh.points.size, mesh.cell_count))
    for block, span in mesh.block_spans():
        rule = quadrature(mesh.points, block, axisymmetric)
        forces = np.einsum("cq,cqki->cki", rule.weights, rule.gradients)
        matrix = matrix + _by_cell(mesh, block.nodes, np.arange(span.start, span.stop), forces)
    return matrix


def hoop_pressure_forces(mesh: Mesh) -> sparse.csr_array:
    """(dofs, cells): ∫ N/r dV along x, the force of a unit pressure around the axis."""
    matrix = sparse.csr_array((mesh.points.size, mesh.cell_count))
    for block, span in mesh.block_spans():
        rule = quadrature(mesh.points, block, axisymmetric=True)
        radial = rule.weights / (mesh.points[block.nodes, 0] @ rule.shape.T) @ rule.shape
        forces = radial[..., None] * np.array([1, 0])
        matrix = matrix + _by_cell(mesh, block.nodes, np.arange(span.start, span.stop), forces)
    return matrix


def _by_cell(mesh: Mesh, nodes: Indices, cells: Indices, forces: Floats) -> sparse.csr_array:
    """From `forces` (n, k, dimension) on `nodes` (n, k)."""
    dofs = mesh.dimension * nodes[..., None] + np.arange(mesh.dimension)
    places = dofs.ravel(), np.broadcast_to(cells[:, None, None], dofs.shape).ravel()
    return sparse.csr_array((forces.ravel(), places), shape=(mesh.points.size, mesh.cell_count))


def body_forces(mesh: Mesh, cells: Indices, force: Floats, axisymmetric: bool = False) -> Floats:
    """∫ N b dV over `cells`, for b uniform (dimension,) or given for each of them."""
    by_cell = np.zeros((mesh.cell_count, mesh.dimension))
    by_cell[cells] = force
    forces = np.zeros_like(mesh.points)
    for block, span in mesh.block_spans():
        rule = quadrature(mesh.points, block, axisymmetric)
        np.add.at(forces, block.nodes, (rule.weights @ rule.shape)[..., None] * by_cell[span, None])
    return forces


def outward_areas(
    mesh: Mesh, block: CellBlock, axisymmetric: bool
) -> tuple[Floats, Floats, Indices]:
    """As `_area_vectors` with n outwards, and the cell behind each facet."""
    (shape, areas), cells = _area_vectors(mesh, block, axisymmetric), cells_behind(mesh, block)
    outward = mesh.points[block.nodes].mean(axis=1) - mesh.cell_means(mesh.points)[cells]
    return shape, areas * np.sign((areas.sum(axis=1) * outward).sum(axis=-1))[:, None, None], cells


def _area_vectors(mesh: Mesh, block: CellBlock, axisymmetric: bool) -> tuple[Floats, Floats]:
    """N (q, k) and n dA (facets, q, dimension), with n to either side."""
    shape, slopes, weights = reference_rule(block.kind, quadratic=True)
    corners = mesh.points[block.nodes]
    tangents = slopes.swapaxes(1, 2) @ (corners - corners[:, :1])[:, None]
    if mesh.dimension == 2:
        normals = tangents[..., 0, ::-1] * np.array([1, -1])
    else:
        normals = np.cross(tangents[..., 0, :], tangents[..., 1, :])
    areas = normals * weights[:, None]
    if axisymmetric:
        areas *= 2 * np.pi * (shape @ corners[..., :1])
    return shape, areas


def cells_behind(mesh: Mesh, facets: CellBlock) -> Indices:
    """The one cell that each facet bounds."""
    cells = incidence(mesh.blocks, mesh.node_count)
    shared = (incidence([facets], mesh.node_count) @ cells.T).tocoo()
    whole = shared.data == facets.nodes.shape[1]
    if (astray := np.bincount(shared.row[whole], minlength=len(facets.nodes)) != 1).any():
        place = describe_point(mesh.points[facets.nodes[astray][0]].mean(axis=0))
        raise InputError(
            f"it acts from outside, but the facet at {place} is not on the body's surface: choose "
            "an outer boundary, or the wall of a hole in the mesh"
        )
    behind = np.empty(len(facets.nodes), dtype=np.int64)
    behind[shared.row[whole]] = shared.col[whole]
    return behind


def incidence(blocks: Sequence[CellBlock], node_count: int) -> sparse.csr_array:
    """(cells, nodes): 1 where the cell has the node."""
    nodes = np.concatenate([block.nodes.ravel() for block in blocks])
    sizes = np.concatenate([np.full(len(each.nodes), each.nodes.shape[1]) for each in blocks])
    entries = (np.ones(len(nodes)), nodes, np.append(0, sizes.cumsum()))
    return sparse.csr_array(entries, shape=(len(sizes), node_count))
