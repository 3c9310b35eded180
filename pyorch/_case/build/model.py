"""Resolving a case on its mesh, and catching what is wrong before any solve."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats
from pyorch._case.build.boundary import (
    Constraints,
    body_loads,
    constrain,
    fix_damage,
    surface_loads,
)
from pyorch._case.build.contact import build_tool
from pyorch._case.build.controls import with_control
from pyorch._case.build.cracks import initial_damage
from pyorch._case.build.force import reported_force
from pyorch._case.build.gauges import build_gauge
from pyorch._case.build.initial_balance import imbalance_warnings
from pyorch._case.build.inner_loads import build_fluid, build_temperature, initial_stress
from pyorch._case.build.length import choose_length, unused_keys
from pyorch._case.build.regions import assign_cells, build_region
from pyorch._case.build.release import build_releases
from pyorch._case.build.resistance import Resistances
from pyorch._case.build.schedules import added
from pyorch._case.build.select import MeshLookup
from pyorch._case.build.supports import check_supports
from pyorch._case.schema.case import Case, material_key
from pyorch._errors import InputError, blame
from pyorch._fem.cell_stress import CellStress
from pyorch._fem.elements import shortest_edges
from pyorch._materials.behaviour import library_path
from pyorch._materials.behaviour.interface import Hypothesis
from pyorch._mesh.refinement import cell_sizes
from pyorch._model.model import Adaptation, Model, SolverSettings, Tool

HYPOTHESES: dict[str, Hypothesis] = {
    "plane-strain": "PlaneStrain",
    "plane-stress": "PlaneStress",
    "axisymmetric": "Axisymmetrical",
    "3d": "Tridimensional",
}
_ROW_HEIGHT = {2: np.sqrt(3) / 2, 3: 1.0}  # of regular cells of size 1


def resolve(
    case: Case,
    lookup: MeshLookup,
    adaptation: Adaptation | None = None,
    *,
    fine_size: float | None = None,
    is_held: bool = False,
) -> Model:
    """`fine_size` is that of the cells that will crack, if the mesh does not show it yet.

    With `is_held`, the supports and the initial stress have been checked on a coarser mesh.
    """
    mesh = lookup.mesh
    with blame("model.hypothesis"):
        hypothesis = _hypothesis(case, lookup)
    axisymmetric = hypothesis == "Axisymmetrical"
    library = library_path() if case.model.library is None else Path(case.model.library)

    material_cells = assign_cells(case, lookup)
    regions, resistances = [], []
    settled = f'model.hypothesis = "{case.model.hypothesis}"'
    warnings = [notice for notice in mesh.notices if settled not in notice]
    toughness, structure = np.empty(mesh.cell_count), None
    law, onset = case.model.law(), None
    for index, (material, cells) in enumerate(zip(case.material, material_cells, strict=True)):
        with blame(material_key(case, index)):
            own = Resistances(
                material, partial(lookup.cell_field, cells), hypothesis == "PlaneStress"
            )
            regions.append(build_region(case, index, cells, lookup, library, hypothesis, own))
            if material.behaviour is None:
                resistances.append(own)
                warnings += unused_keys(case.model, own)
            elif keys := own.strength_keys():
                raise InputError(f"a behaviour of your own takes no {keys[0]}: use properties")
            toughness[cells] = own.toughness
            if (energy := law.onset_energy(own)) is not None:
                onset = np.empty(mesh.cell_count) if onset is None else onset
                onset[cells] = energy
            if (tensor := own.structure(mesh.dimension)) is not None:
                if structure is None:
                    structure = np.tile(np.eye(mesh.dimension), (mesh.cell_count, 1, 1))
                structure[cells] = tensor
    if len(resistances) == len(regions):
        law.check_materials(resistances)
    if adaptation:
        choose_length(case.model, resistances, adaptation.size)  # for its checks
        length = adaptation.length
        # Bisection leaves some edges short, but no row of cells thinner.
        sizes = _ROW_HEIGHT[mesh.dimension] * cell_sizes(mesh.points, mesh.blocks[0].nodes)
    else:
        sizes = shortest_edges(mesh)
        length = choose_length(case.model, resistances, fine_size or float(np.median(sizes)))
    asked = case.model.mesh_correction
    corrected = law.corrects_mesh if asked is None else asked
    factor = law.mesh_factor(sizes, length) if corrected else np.ones(mesh.cell_count)

    constraints = constrain(case, lookup)
    stress = initial_stress(case, material_cells, lookup, hypothesis)
    ground = None if stress is None else CellStress(mesh, stress, material_cells, axisymmetric)
    weight = body_loads(case, material_cells, lookup, axisymmetric)
    applied = added(surface_loads(case, lookup, axisymmetric), weight)
    releases = build_releases(case, lookup, ground, weight.at(0), constraints.dofs, axisymmetric)
    force = added(applied, releases.force)
    warnings += releases.warnings
    tools = _tools(case, lookup, axisymmetric, constraints)
    warnings += _overlaps(tools)
    if not is_held:
        check_supports(mesh, constraints.dofs, [tool.nodes for tool in tools], axisymmetric)
    damage_nodes, fixed_damage = fix_damage(case, lookup)
    cracks = initial_damage(case, lookup)
    # An initial crack never heals, also where it reaches a boundary that is kept intact.
    fixed_damage = np.maximum(fixed_damage, cracks[damage_nodes])

    with blame("loading.steps"):
        times, loads = case.loading.path()
    prescribed = case.loading.control.lower() in ("load", "path")
    warnings += _doubts_about_units(length, lookup.size, constraints, loads * prescribed)
    seeded = cracks.copy()
    seeded[damage_nodes] = fixed_damage
    fluid = build_fluid(case, lookup, seeded)
    reported = reported_force(constraints, force, tools, fluid, loads, mesh.dimension, axisymmetric)
    gauges = []
    for index, table in enumerate(case.gauge):
        with blame(f"gauge.{index}"):
            gauges.append(build_gauge(table, lookup, material_cells))
    model = Model(
        mesh=mesh,
        hypothesis=hypothesis,
        library=library,
        regions=tuple(regions),
        crack=law,
        length=length,
        residual_stiffness=case.model.residual_stiffness,
        irreversibility=case.model.irreversibility,
        irreversible_threshold=case.model.irreversible_threshold,
        broken_threshold=case.model.broken_threshold,
        toughness=toughness,
        mesh_factor=factor,
        loss_rate=None if onset is None else law.loss_rate(toughness / factor, onset, length),
        structure=structure,
        initial_damage=cracks,
        fixed_damage_nodes=damage_nodes,
        fixed_damage=fixed_damage,
        fixed_dofs=constraints.dofs,
        fixed_displacement=constraints.displacement,
        external_force=force,
        force_weights=reported.weights,
        force_offset=reported.offset,
        force_columns=reported.columns,
        has_resultant=reported.is_resultant,
        reaction_dofs=constraints.reaction_dofs,
        loads=loads,
        times=times,
        solver=SolverSettings(**case.solver.model_dump()),
        automatic=case.loading.automatic(),
        stop_below=case.loading.stop.force_below if case.loading.stop else None,
        gauges=tuple(gauges),
        tools=tools,
        initial_stress=stress,
        temperature=build_temperature(case, material_cells, lookup, hypothesis),
        fluid=fluid,
        warnings=tuple(dict.fromkeys(warnings)),
        thickness=case.model.thickness or 1.0,
        adaptation=adaptation,
    )
    model = with_control(model, case)
    if is_held or ground is None:
        return model
    doubts = imbalance_warnings(model, ground, applied.at(0) + releases.held)
    return replace(model, warnings=(*model.warnings, *doubts))


def _tools(
    case: Case, lookup: MeshLookup, axisymmetric: bool, constraints: Constraints
) -> tuple[Tool, ...]:
    tools, taken = [], set(constraints.reaction_dofs)
    for index, table in enumerate(case.contact):
        label = " ".join((table.name or f"contact{index}").split())
        with blame(f"contact.{index}"):
            tools.append(build_tool(table, label, lookup, axisymmetric))
            if taken & set(tools[-1].columns):
                raise InputError(f"a boundary or another tool is named {label!r} too")
        taken |= set(tools[-1].columns)
    return tuple(tools)


def _overlaps(tools: tuple[Tool, ...]) -> Iterator[str]:
    for index, tool in enumerate(tools):
        if tool.gaps.min() < 0:
            yield f"contact.{index} starts {-tool.gaps.min():.3g} inside the body, and presses it"


def _hypothesis(case: Case, lookup: MeshLookup) -> Hypothesis:
    mesh = lookup.mesh
    name = case.model.hypothesis or ("3d" if mesh.dimension == 3 else "plane-strain")
    if (name == "3d") != (mesh.dimension == 3):
        raise InputError(f"{name!r} does not suit a {mesh.dimension}D mesh: remove it")
    if name == "axisymmetric" and (radius := mesh.points[:, 0].min()) < -lookup.tolerance:
        raise InputError(f"x is the radius, but the mesh reaches x = {radius:g}: move it to x ≥ 0")
    if case.model.thickness is not None and not name.startswith("plane"):
        raise InputError(f"{name!r} gives the forces on the whole body: remove model.thickness")
    return HYPOTHESES[name]


def _doubts_about_units(
    length: float, size: float, constraints: Constraints, loads: Floats
) -> Iterator[str]:
    if not size / 5000 <= length <= size:
        yield (
            f"model.length = {length:g}, and the body measures {size:g}: are the mesh and the "
            "case in the same units?"
        )
    extremes = (constraints.displacement.at(load) for load in (loads.min(), loads.max()))
    motion = max(np.abs(displacement).max(initial=0) for displacement in extremes)
    if motion > size / 2:
        yield (
            f"the boundary moves by {motion:g}, and the body measures {size:g}, yet the model "
            "holds for small strains: are the mesh and the load in the same units?"
        )
