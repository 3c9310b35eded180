"""A project that plain `ogs` runs, at a damage that stays as it is.

It follows the model's load path, or it starts where a run has ended and holds that load.
"""

import shutil
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._materials.behaviour.bundled import START
from pyorch._model.model import Model, Schedule
from pyorch._ogs.integration import Integrals
from pyorch._ogs.mirror import Mirror
from pyorch._ogs.writing.markup import element, leaf, safe_name
from pyorch._ogs.writing.project import (
    DAMAGE,
    REGULARISATION,
    Procedure,
    Project,
    check_supported,
    direct_solver,
    foreign_behaviours,
    iterative_solver,
    strength_behaviours,
)
from pyorch._physics.mechanics.solid import intact_stiffness

_ORDER = 2  # which OpenGeoSys needs to extrapolate to the nodes
_SPREAD_STEPS = 10
_STEPS_OF_A_PART = 50
_NODAL_FIELDS = ("sigma", "epsilon", "CrackDrivingEnergy")
_STRENGTH_FIELDS = ("CrackStrain", "MatrixSlip", "BeddingSlip")
# Plain `ogs` has no line search. With over half of the intact stiffness in the tangent, each full
# step lowers the energy. With less, the iteration can cycle where slip stops or turns.
_BLEND = 0.51
_FLOWING_ITERATIONS = 100_000
# In a broken cell, a split's tangent leaps between the residual and the full stiffness. Full steps
# then open and shut the same cells in turn.
_BROKEN, _DAMPING, _SPLIT_ITERATIONS = 0.9, 0.8, 1000
_MARGIN = 100  # by which a step is solved more exactly than solver.tolerance


class End(NamedTuple):
    """Of a run: its last load, its displacement (dofs,), and its engine's memory."""

    load: float
    displacement: Floats
    memory: Mapping[str, Floats]


def write_standalone_project(
    model: Model, damage: Floats, directory: Path, name: str, end: End | None = None
) -> Path:
    """Write `name`.prj with its meshes and a copy of the library; `damage` is (cells,)."""
    check_supported(model)
    name = safe_name(name)
    strength = strength_behaviours(model)
    times, loads = (np.array([0.0, 1.0]), np.full(2, end.load)) if end else _path(model)
    shared: dict[str, float | Floats] = {DAMAGE: damage}
    if strength:
        shared[REGULARISATION] = _BLEND
    project = Project(model, Path(model.library.name), shared)
    _Loading(project, model, times, loads).add_all()
    allowed_force = _set_start(project, model, damage, end)
    only_strength = all(region.behaviour in strength for region in model.regions)
    nodal = (*_NODAL_FIELDS, *_STRENGTH_FIELDS) if only_strength else _NODAL_FIELDS
    variables = ("displacement", "NodalForces", DAMAGE, *nodal)
    flat = model.mesh.dimension == 2
    linear = direct_solver() if flat else iterative_solver(1e-10, model.mesh.points.size)
    output = (
        leaf("prefix", name),
        leaf("suffix", "_ts_{:timestep}"),
        element("variables", *(leaf("variable", variable) for variable in variables)),
    )
    path = directory / f"{name}.prj"
    shutil.copyfile(model.library, directory / model.library.name)
    procedure = Procedure(
        times=times[1:],
        integration_order=_ORDER,
        newton_iterations=_FLOWING_ITERATIONS if strength else _SPLIT_ITERATIONS,
        criterion=_criterion(model, allowed_force),
        linear_solver=linear,
        output=output,
        nodal_fields=nodal,
        damping=_DAMPING if not only_strength and damage.max() > _BROKEN else 1.0,
    )
    project.write(path, procedure)
    return path


def _path(model: Model) -> tuple[Floats, Floats]:
    """The times and the loads, from zero."""
    times, loads = _every_step(model)
    if not (strength_behaviours(model) or foreign_behaviours(model)):
        loads = loads[_chosen_steps(loads)]
        times = np.arange(1.0, len(loads) + 1)
    if model.initial_stress is not None:  # it finds its balance first, and our laws know no time
        loads = np.append(0, loads)
        times = np.arange(1.0, len(loads) + 1)
    return np.append(0, times), np.append(0, loads)


def _set_start(project: Project, model: Model, damage: Floats, end: End | None) -> float:
    """Give OpenGeoSys our state at the start, and return the unbalanced force to allow.

    In a case, the initial stress is that of the intact rock, which a crack gives up. So the whole
    strain goes with it: from the stress alone, a behaviour would make the crack carry it.
    """
    if model.initial_stress is None:
        return 0.0
    mirror = Mirror(model, Integrals(model, _ORDER))
    if end is None:
        force = mirror.move(np.zeros(model.mesh.points.size), np.zeros_like(damage))
        project.set_initial_stress(model.initial_stress)
        if damage.any():
            project.start_from(mirror.variables(START), _ORDER)
    else:
        mirror.recall(end.memory)
        force = mirror.move(end.displacement, damage)
        project.set_initial_displacement(end.displacement)
        project.start_from(mirror.variables(), _ORDER, mirror.stress())
    # A run's end is held to the run's own tolerance.
    return model.solver.tolerance / (1 if end else _MARGIN) * float(np.linalg.norm(force))


def _every_step(model: Model) -> tuple[Floats, Floats]:
    """The times and the loads, with equal steps in place of automatic ones."""
    path = np.column_stack([np.append(0, model.times), np.append(0, model.loads)])
    counts = np.where(model.automatic, _STEPS_OF_A_PART, 1)
    parts = (
        np.linspace(*ends, count + 1)[1:]
        for ends, count in zip(pairwise(path), counts, strict=True)
    )
    times, loads = np.vstack([*parts]).T
    return times, loads


def _criterion(model: Model, allowed_force: float) -> Element:
    """Each has an absolute tolerance too, since at zero load the relative measure is 0/0."""
    size = float(np.ptp(model.mesh.points, axis=0).max())
    kind, relative, absolute = "DeltaX", 1e-8, 1e-16 * size
    # Where a crack flows, the forces are unique but the displacement need not be. And under an
    # initial stress, a step may hardly move the body.
    if strength_behaviours(model) or allowed_force:
        kind, relative = "Residual", model.solver.tolerance / _MARGIN
        absolute = 1e-14 * size * float(np.linalg.norm(intact_stiffness(model)))
        absolute = max(absolute, allowed_force)
    return element(
        "convergence_criterion", type=kind, norm_type="NORM2", reltol=relative, abstol=absolute
    )


def _chosen_steps(loads: Floats) -> Indices:
    """A few steps spread over the path, and those where it turns: nothing grows between them."""
    spread = np.ceil(np.linspace(0, len(loads), _SPREAD_STEPS + 1)[1:]).astype(np.int64) - 1
    directions = np.sign(np.diff(loads, prepend=0))
    return np.union1d(spread, np.flatnonzero(np.diff(directions)))


class _Loading:
    """Turns the model's arrays back into conditions on named meshes."""

    def __init__(self, project: Project, model: Model, times: Floats, loads: Floats) -> None:
        self._project = project
        self._model = model
        self._times, self._loads = times, loads
        self._meshes: dict[bytes, str] = {}
        self._load_curve = project.curve("load", times, loads)

    def add_all(self) -> None:
        model, project = self._model, self._project
        for dofs, axis, mesh in self._patches(model.fixed_dofs):
            rows = np.searchsorted(model.fixed_dofs, dofs)
            value = self._parameter(f"{mesh}_u{'xyz'[axis]}", mesh, model.fixed_displacement, rows)
            project.add_condition("Dirichlet", mesh, axis, value)
        loaded = np.flatnonzero(_parts(model.external_force).any(axis=0))
        for dofs, axis, mesh in self._patches(loaded):
            value = self._parameter(f"{mesh}_f{'xyz'[axis]}", mesh, model.external_force, dofs)
            project.add_nodal_force(mesh, axis, value)

    def _patches(self, dofs: Indices) -> Iterator[tuple[Indices, int, str]]:
        """Part the dofs by axis and by group of the mesh; yield them with a mesh of their nodes."""
        dimension = self._model.mesh.dimension
        for axis in range(dimension):
            left = dofs[dofs % dimension == axis] // dimension
            for name, nodes in self._cover(left):
                key = nodes.tobytes()
                if key not in self._meshes:
                    self._meshes[key] = self._project.add_node_mesh(name, nodes)
                yield dimension * nodes + axis, axis, self._meshes[key]

    def _cover(self, nodes: Indices) -> Iterator[tuple[str, Indices]]:
        """Disjoint sets that make up `nodes`: what each group within them adds, then the rest."""
        groups = sorted(self._model.mesh.node_groups.items(), key=lambda item: -len(item[1]))
        left = nodes
        for name, members in groups:
            if np.isin(members, nodes).all() and len(new := np.intersect1d(members, left)):
                yield name, new
                left = np.setdiff1d(left, new)
        if len(left):
            yield "nodes", left

    def _parameter(self, name: str, mesh: str, schedule: Schedule, rows: Indices) -> str:
        """The plainest parameter with the schedule's values on these rows."""
        project = self._project
        parts = _parts(schedule)[:, rows]
        active = np.flatnonzero(parts.any(axis=1))
        if len(active) > 1:
            fields = [
                self._in_space(f"{name}_at_{time}", mesh, schedule.at(load)[rows])
                for time, load in enumerate(self._loads)
            ]
            return project.series(name, self._times, fields)
        if not len(active) or active[0] == 0:
            return self._in_space(name, mesh, parts[0])
        term, curve = schedule.terms[active[0] - 1], self._load_curve
        if term.curve is not None:
            factors = np.array([*map(term.factor, self._loads)])
            curve = project.curve(f"{name}_curve", self._times, factors)
        return project.scaled(name, self._in_space(f"{name}_scale", mesh, parts[active[0]]), curve)

    def _in_space(self, name: str, mesh: str, values: Floats) -> str:
        if (values == values[0]).all():
            return self._project.constant(name, values[0])
        return self._project.node_field(name, values, mesh)


def _parts(schedule: Schedule) -> Floats:
    """(1 + terms, rows)"""
    return np.array([schedule.constant, *(term.values for term in schedule.terms)])
