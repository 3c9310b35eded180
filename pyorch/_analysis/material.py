"""The stress and its tensile part at quadrature points, as the run's own behaviours give them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._linalg.graph import NodeGraph
from pyorch._materials.behaviour import load_behaviour, material_points
from pyorch._materials.behaviour.interface import Hypothesis
from pyorch._materials.behaviour.points import Points
from pyorch._materials.elasticity import kelvin_rotation
from pyorch._model.model import Model, Region
from pyorch._physics.damage.cohesive import damage_problem

_TENSILE_STRESS = "CrackDrivingStress"


@dataclass(frozen=True, eq=False)
class MaterialState:
    """Kelvin vectors (n, 6) in the global frame. The parts are NaN for a behaviour without them."""

    stress: Floats
    tensile_stress: Floats
    """g σ_t: degraded, since σ_t itself is unbounded inside a crack."""
    compressive_strain: Floats


def cell_damage(model: Model) -> Callable[[Floats], Floats]:
    """From the nodal damage to what the mechanics saw in each cell. It is dear to set up."""
    return damage_problem(model, NodeGraph(model.mesh)).cell_damage


def material_state(model: Model, cells: Indices, strain: Floats, damage: Floats) -> MaterialState:
    """Evaluate n points of a model, given their cells, strains (n, 6) and cell damage."""
    parts = np.empty((3, len(cells), 6))
    for region in model.regions:
        place = np.full(model.mesh.cell_count, -1)
        place[region.cells] = np.arange(len(region.cells))
        own = place[cells] >= 0
        if own.any():
            rows = place[cells[own]]
            rotation = kelvin_rotation(region.axes if region.axes.ndim == 2 else region.axes[rows])
            local = (strain[own, None] @ rotation)[:, 0]
            state = _in_material_frame(model, region, rows, local, damage[own])
            parts[:, own] = (rotation @ state[..., None])[..., 0]
    return MaterialState(*parts)


def _in_material_frame(
    model: Model, region: Region, rows: Indices, strain: Floats, damage: Floats
) -> Floats:
    def integrate(hypothesis: Hypothesis, damage: Floats | float) -> Points:
        behaviour = load_behaviour(model.library, region.behaviour, hypothesis, "embedded")
        points = material_points(behaviour, len(rows))
        points.set_properties({**region.part(rows).properties, "Damage": damage})
        points.strain[:] = strain[:, : points.strain.shape[1]]
        points.integrate()
        return points

    state = np.full((3, len(rows), 6), np.nan)
    plane = integrate(model.hypothesis, damage)
    state[0] = np.pad(plane.stress, ((0, 0), (0, 6 - plane.stress.shape[1])))
    behaviour = load_behaviour(model.library, region.behaviour, model.hypothesis, "embedded")
    if _TENSILE_STRESS not in behaviour.state_variables:
        return state

    # The parts of a plane strain are not plane, so they come from the 3D law.
    if model.hypothesis == "PlaneStress":
        strain[:, 2] = plane.state_variable("AxialStrain").ravel()
    damaged, intact = integrate("Tridimensional", damage), integrate("Tridimensional", 0.0)
    compressive_stress = intact.stress - intact.state_variable(_TENSILE_STRESS)
    state[1] = damaged.stress - compressive_stress
    # Without damage the tangent is the stiffness, whatever the split.
    state[2] = np.linalg.solve(intact.tangent, compressive_stress[..., None])[..., 0]
    return state
