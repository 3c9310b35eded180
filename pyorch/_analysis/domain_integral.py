"""The G-theta integrals.

With the virtual motion θ = f t, where f falls from 1 to 0 across a ring around the tip,

    G_θ = ∫ σ : (∇u ∇θ) − ½ (σ : ∇u) div θ.

G_θ^t has g σ_t in place of σ, and ∇u − ε_c in place of ∇u. Both are linear in the direction t, so
each is a vector J with G = J · t. In axisymmetry ∇u and ∇θ gain the hoop terms u_r / r and
θ_r / r, and the integral over the full turn is divided by the length of the crack front.
"""

from dataclasses import dataclass

import numpy as np

from pyorch._analysis.material import material_state
from pyorch._arrays import Floats, Indices
from pyorch._fem.elements import quadrature
from pyorch._materials.elasticity import from_kelvin, to_kelvin
from pyorch._mesh.mesh import CellBlock
from pyorch._model.model import Model
from pyorch._results.records import Snapshot


@dataclass(frozen=True, eq=False)
class Integrals:
    total: Floats
    """(2,): J of G_θ."""
    tensile: Floats
    """(2,): J of G_θ^t; NaN if a behaviour does not report its tensile stress."""
    stress_mismatch: float
    """How far the stress found here lies from the saved one, relative to its size."""


def integrate(
    model: Model, fields: Snapshot, cell_damage: Floats, weight: Floats, tip: Floats
) -> Integrals:
    """Integrate with the nodal `weight` f, which must not be zero everywhere."""
    axisymmetric = model.hypothesis == "Axisymmetrical"
    total, tensile, error, size = np.zeros(2), np.zeros(2), 0.0, 0.0
    for block, cells in _moving_cells(model, weight):
        rule = quadrature(model.mesh.points, block, axisymmetric)
        displacement, f = fields.displacement[block.nodes], weight[block.nodes]
        gradient = np.zeros((*rule.weights.shape, 3, 3))
        gradient[..., :2, :2] = np.einsum("cki,cqkj->cqij", displacement, rule.gradients)
        # motion[..., t, :, :] is ∇θ for a virtual motion along axis t.
        motion = np.zeros((*rule.weights.shape, 2, 3, 3))
        motion[..., 0, 0, :2] = motion[..., 1, 1, :2] = np.einsum("ck,cqkj->cqj", f, rule.gradients)
        if axisymmetric:
            radius = model.mesh.points[block.nodes, 0] @ rule.shape.T
            gradient[..., 2, 2] = displacement[..., 0] @ rule.shape.T / radius
            motion[..., 0, 2, 2] = f @ rule.shape.T / radius

        count = rule.weights.shape[1]
        gradient, motion = gradient.reshape(-1, 3, 3), motion.reshape(-1, 2, 3, 3)
        strain = to_kelvin((gradient + gradient.swapaxes(1, 2)) / 2)
        damage = cell_damage[cells]
        state = material_state(model, np.repeat(cells, count), strain, np.repeat(damage, count))
        weights = rule.weights.ravel()
        total += weights @ _density(state.stress, gradient, motion)
        tensile_gradient = gradient - from_kelvin(state.compressive_strain)
        tensile += weights @ _density(state.tensile_stress, tensile_gradient, motion)

        shares = rule.weights / rule.weights.sum(axis=1, keepdims=True)
        mean = np.einsum("cq,cqs->cs", shares, state.stress.reshape(-1, count, 6))
        error += np.abs(mean - fields.stress[cells])[:, :4].sum()
        size += np.abs(mean).sum()
    front = 2 * np.pi * tip[0] if axisymmetric else 1.0
    return Integrals(total / front, tensile / front, error / size if size else 0.0)


def _moving_cells(model: Model, weight: Floats) -> list[tuple[CellBlock, Indices]]:
    """The cells in which θ is not zero, and their numbers, block by block."""
    moving = []
    for block, span in model.mesh.block_spans():
        rows = np.flatnonzero(weight[block.nodes].any(axis=1))
        if len(rows):
            moving.append((CellBlock(block.kind, block.nodes[rows]), span.start + rows))
    return moving


def _density(kelvin_stress: Floats, gradient: Floats, motion: Floats) -> Floats:
    """σ : (∇u ∇θ) − ½ (σ : ∇u) div θ for both directions of θ, (n, 2)."""
    stress = from_kelvin(kelvin_stress)
    energy = np.einsum("nij,nij->n", stress, gradient) / 2
    momentum = gradient.swapaxes(1, 2) @ stress - energy[:, None, None] * np.eye(3)
    return np.asarray(np.einsum("nkj,ntkj->nt", momentum, motion))
