"""Resolving a case on its mesh, and catching what is wrong before any solve."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._behaviour import library_path
from pyorch._behaviour.interface import Hypothesis
from pyorch._case.boundary import Constraints, constrain, external_forces, fix_damage
from pyorch._case.cracks import initial_damage
from pyorch._case.force import is_resultant, reported_force
from pyorch._case.model import Model, SolverSettings
from pyorch._case.regions import assign_cells, build_region, toughness_of
from pyorch._case.schema import Case, material_key
from pyorch._case.select import MeshLookup
from pyorch._case.supports import check_supports
from pyorch._case.tables import blame
from pyorch._errors import InputError

HYPOTHESES: dict[str, Hypothesis] = {
    "plane-strain": "PlaneStrain",
    "plane-stress": "PlaneStress",
    "axisymmetric": "Axisymmetrical",
    "3d": "Tridimensional",
}


def build_model(case: Case) -> Model:
    """The discrete problem of a case, or an InputError with the file, the key and the mend."""
    with blame(case._origin):
        with blame("mesh"):
            mesh = case.mesh.build()
        return _resolve(case, MeshLookup(mesh))


def _resolve(case: Case, lookup: MeshLookup) -> Model:
    mesh = lookup.mesh
    with blame("model.hypothesis"):
        hypothesis = _hypothesis(case, lookup)
    axisymmetric = hypothesis == "Axisymmetrical"
    library = library_path() if case.model.library is None else Path(case.model.library)

    material_cells = assign_cells(case, lookup)
    regions = []
    for index, cells in enumerate(material_cells):
        with blame(material_key(case, index)):
            regions.append(build_region(case, index, cells, lookup, library, hypothesis))
    toughness, structure = _toughness(case, material_cells, lookup)

    constraints = constrain(case, lookup)
    force = external_forces(case, material_cells, lookup, axisymmetric)
    check_supports(mesh, constraints.dofs, axisymmetric)
    damage_nodes, fixed_damage = fix_damage(case, lookup)
    cracks = initial_damage(case, lookup)
    # An initial crack never heals, also where it reaches a boundary that is kept intact.
    fixed_damage = np.maximum(fixed_damage, cracks[damage_nodes])

    with blame("loading.steps"):
        times, loads = case.loading.path()
    warnings = list(_doubts_about_units(case, lookup, constraints, loads))
    if not (constraints.displacement.terms or force.terms):
        warnings.append('nothing depends on the load: set a displacement or a force to "load"')
    force_weights, force_offset = reported_force(
        constraints.dofs, constraints.displacement, force, loads, mesh.dimension
    )
    return Model(
        mesh=mesh,
        hypothesis=hypothesis,
        library=library,
        regions=tuple(regions),
        crack=case.model.crack,
        length=case.model.length,
        residual_stiffness=case.model.residual_stiffness,
        irreversibility=case.model.irreversibility,
        irreversible_threshold=case.model.irreversible_threshold,
        broken_threshold=case.model.broken_threshold,
        toughness=toughness,
        structure=structure,
        initial_damage=cracks,
        fixed_damage_nodes=damage_nodes,
        fixed_damage=fixed_damage,
        fixed_dofs=constraints.dofs,
        fixed_displacement=constraints.displacement,
        external_force=force,
        force_weights=force_weights,
        force_offset=force_offset,
        has_resultant=is_resultant(force_weights.reshape(mesh.points.shape), axisymmetric),
        reaction_dofs=constraints.reaction_dofs,
        loads=loads,
        times=times,
        solver=SolverSettings(**case.solver.model_dump()),
        saved_steps=case.output.saved_steps(loads),
        warnings=tuple(warnings),
    )


def _hypothesis(case: Case, lookup: MeshLookup) -> Hypothesis:
    mesh = lookup.mesh
    name = case.model.hypothesis or ("3d" if mesh.dimension == 3 else "plane-strain")
    if (name == "3d") != (mesh.dimension == 3):
        raise InputError(f"{name!r} does not suit a {mesh.dimension}D mesh: remove it")
    if name == "axisymmetric" and (radius := mesh.points[:, 0].min()) < -lookup.tolerance:
        raise InputError(f"x is the radius, but the mesh reaches x = {radius:g}: move it to x ≥ 0")
    return HYPOTHESES[name]


def _toughness(
    case: Case, material_cells: list[Indices], lookup: MeshLookup
) -> tuple[Floats, Floats | None]:
    toughness, structure = np.empty(lookup.mesh.cell_count), None
    for index, cells in enumerate(material_cells):
        with blame(material_key(case, index)):
            toughness[cells], tensor = toughness_of(case.material[index], cells, lookup)
        if tensor is not None:
            if structure is None:
                structure = np.tile(np.eye(lookup.mesh.dimension), (len(toughness), 1, 1))
            structure[cells] = tensor
    return toughness, structure


def _doubts_about_units(
    case: Case, lookup: MeshLookup, constraints: Constraints, loads: Floats
) -> Iterator[str]:
    length, size = case.model.length, lookup.size
    if not size / 5000 <= length <= size:
        yield (
            f"model.length = {length:g}, and the body measures {size:g}: are the mesh and the "
            "case in the same units?"
        )
    extremes = (constraints.displacement.at(load) for load in (loads.min(), loads.max()))
    motion = max(np.abs(displacement).max() for displacement in extremes)
    if motion > size / 2:
        yield (
            f"the boundary moves by {motion:g}, and the body measures {size:g}, yet the model "
            "holds for small strains: are the mesh and the load in the same units?"
        )
