"""Signs that a state should not be trusted, though it may have converged."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._fem.elements import quadrature
from pyorch._materials.elasticity import from_kelvin
from pyorch._mesh.mesh import CellBlock
from pyorch._model.model import Model
from pyorch._physics.mechanics.engine import CellFields

_CELLS_IN_A_BOX = {"triangle": 2, "quad": 1, "tetra": 6, "hexahedron": 1, "wedge": 2, "pyramid": 3}
_LEAK = 0.3
_SLACK = 1.15  # a mesher's cells scatter around the size asked for


def resolution_warning(model: Model, damage: Floats, fields: CellFields) -> str | None:
    """A message if a tenth of the cracked cells are larger than ℓ/2."""
    mesh, length, cracked_damage = model.mesh, model.length, 0.5 if model.crack.gradual else 0.9
    sizes = []
    for block in mesh.blocks:
        cracked = block.nodes[damage[block.nodes].max(axis=1) > cracked_damage]
        volumes = quadrature(mesh.points, CellBlock(block.kind, cracked)).weights.sum(axis=1)
        sizes.append((_CELLS_IN_A_BOX[block.kind] * volumes) ** (1 / mesh.dimension))
    all_sizes = mesh.ranks.joined(np.concatenate(sizes))
    if not len(all_sizes) or (size := np.quantile(all_sizes, 0.9)) <= _SLACK * length / 2:
        return None
    return (
        f"the crack runs through cells of size h = {size:.3g}, above half of model.length = "
        f"{length:.3g}, which makes the material too tough; refine the mesh there"
    )


def crushing_warning(model: Model, damage: Floats, fields: CellFields) -> str | None:
    """A message if a sheet fails by thickening, which takes no more than one row of cells."""
    if model.hypothesis != "PlaneStress" or "crack_strain" not in (cells := fields()):
        return None
    strain = np.abs(cells["crack_strain"][model.mesh.cell_means(damage) > 0.5])
    if model.mesh.ranks.sum(strain[:, 2].sum() - strain.max(axis=1, initial=0).sum() / 2) <= 0:
        return None
    return (
        "the body is crushed by thickening, which nothing resists in plane stress. A specimen that "
        "is thicker than its crack band is stronger: use plane strain, or a 3D mesh"
    )


def early_opening_warning(model: Model, damage: Floats, fields: CellFields) -> str | None:
    """A message if a split's own tension is not small beside the pressure that opens a crack."""
    if model.fluid is None or model.initial_stress is None or model.crack.has_memory:
        return None
    pressures, ranks = fields()["fluid_pressure"], model.mesh.ranks
    if not ranks.any(pressures.any()):
        return None
    stress = from_kelvin(ranks.at_largest(pressures, model.initial_stress))
    size, pressure = model.mesh.dimension, ranks.max(pressures.max())
    closure = -np.linalg.eigvalsh(stress[:size, :size])[-1]
    difference, net = -np.linalg.eigvalsh(stress)[0] - closure, pressure - closure
    if net >= _LEAK * difference or difference <= 0:
        return None
    return (
        f"the fluid's pressure is within {abs(net):.2g} of the stress that closes the crack, and "
        f"the initial stresses differ by {difference:.2g}. A split finds tension in that "
        'difference, which can open the crack early by a tenth of it: use crack = "strength"'
    )
