"""Whether the weight and the boundaries balance the initial stress.

Let r be the unbalanced nodal forces, and v any displacement that is zero where the body is held.
A change of stress Δσ that restores the balance has ∫ Δσ:∇v = r·v, and so ‖Δσ‖ ≥ r·v / ‖∇v‖ in the
L² norm, whatever the material. A few smooth v give that bound without a solve.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np
from scipy.sparse.csgraph import dijkstra

from pyorch._arrays import Floats, Mask
from pyorch._fem.cell_stress import CellStress
from pyorch._fem.scalar import ScalarForms
from pyorch._linalg.graph import NodeGraph
from pyorch._model.model import Model

_FAR = 0.02  # of the initial stress


def imbalance_warnings(model: Model, stress: CellStress, applied: Floats) -> Iterator[str]:
    """`applied` (dofs,) are the forces at rest, before anything is released."""
    mesh, axisymmetric = model.mesh, model.hypothesis == "Axisymmetrical"
    graph, held = NodeGraph(mesh), _held(model)
    forms = ScalarForms(mesh, graph, axisymmetric, np.ones(mesh.cell_count), None)
    unbalanced = applied.reshape(held.shape) - stress.internal_forces()
    squares = []
    for axis in range(mesh.dimension):
        matrix = forms.diffusion.copy()
        if axisymmetric and axis == 0:  # the hoops carry radial forces too
            radii = mesh.cell_means(mesh.points[:, 0])
            forms.add_mass(1 / radii**2, matrix, np.zeros(mesh.node_count))
        trials = _smooth_fields(mesh.points, graph, held[:, axis])
        work, norms = unbalanced[:, axis] @ trials, trials.T @ (graph.as_sparse(matrix) @ trials)
        squares.append(work @ np.linalg.pinv(norms, 1e-10, hermitian=True) @ work)
    change = np.sqrt(sum(squares)) - stress.lost_variation()
    size = np.sqrt(forms.volumes @ (stress.values**2).sum(axis=1))
    if change > _FAR * size > 0:
        yield (
            "material.initial_stress is out of balance with the weight and the boundaries, most of "
            f"all along {'xyz'[np.argmax(squares)]}. The body moves before the first step, and its "
            f"stress changes by at least {change / size:.0%}. A stress that grows with depth needs "
            "the matching body_force, and a loaded surface a support, its pressure or a release"
        )


def _held(model: Model) -> Mask:
    """(nodes, dimension): where a boundary, a tool or a borehole's fluid is meant to act."""
    held = np.zeros(model.mesh.points.shape, dtype=bool)
    held.flat[model.fixed_dofs] = True
    for tool in model.tools:
        first = tool.gaps <= max(tool.gaps.min(), 0)
        held[tool.nodes[first]] |= (np.abs(tool.normals[first]) > 1e-6) | tool.rough
    for block in model.fluid.wall if model.fluid else ():
        held[block.nodes] = True
    return held


def _smooth_fields(points: Floats, graph: NodeGraph, held: Mask) -> Floats:
    """(nodes, m): the quadratic monomials, times the way through the body to a held node."""
    places = (points - points.mean(axis=0)) / np.ptp(points, axis=0)
    factors = [np.ones(len(points)), *places.T]
    fields = np.column_stack([a * b for a, b in combinations_with_replacement(factors, 2)])
    if not held.any():
        return fields
    rows = np.repeat(np.arange(len(points)), np.diff(graph.starts))
    edges = graph.as_sparse(np.linalg.norm(points[rows] - points[graph.columns], axis=1))
    ways = dijkstra(edges, indices=np.flatnonzero(held), min_only=True)
    return np.asarray(fields * np.minimum(ways / np.ptp(points, axis=0).sum(), 1)[:, None])
