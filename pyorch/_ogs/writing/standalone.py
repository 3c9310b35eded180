"""A project that plain `ogs` runs: the model's load path, at a damage that stays as it is."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._case.model import Model, Schedule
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
from pyorch._physics.solid import intact_stiffness

_SPREAD_STEPS = 10
_NODAL_FIELDS = ("sigma", "epsilon", "CrackDrivingEnergy")
_STRENGTH_FIELDS = ("CrackStrain", "MatrixSlip", "BeddingSlip")
# Plain `ogs` has no line search. With over half of the intact stiffness in the tangent, each full
# step lowers the energy. With less, the iteration can cycle where slip stops or turns.
_BLEND = 0.51
_FLOWING_ITERATIONS = 100_000


def write_standalone_project(model: Model, damage: Floats, directory: Path, name: str) -> Path:
    """Write `name`.prj with its meshes and a copy of the library; `damage` is (cells,)."""
    check_supported(model)
    name = safe_name(name)
    strength = strength_behaviours(model)
    if strength or foreign_behaviours(model):
        times, loads = model.times, model.loads
    else:
        loads = model.loads[_chosen_steps(model.loads)]
        times = np.arange(1.0, len(loads) + 1)
    shared: dict[str, float | Floats] = {DAMAGE: damage}
    if strength:
        shared[REGULARISATION] = _BLEND
    project = Project(model, Path(model.library.name), shared)
    _Loading(project, model, np.append(0, times), np.append(0, loads)).add_all()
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
        times=times,
        integration_order=2,
        newton_iterations=_FLOWING_ITERATIONS if strength else 100,
        criterion=_criterion(model),
        linear_solver=linear,
        output=output,
        nodal_fields=nodal,
    )
    project.write(path, procedure)
    return path


def _criterion(model: Model) -> Element:
    """Each has an absolute tolerance too, since at zero load the relative measure is 0/0."""
    size = float(np.ptp(model.mesh.points, axis=0).max())
    kind, relative, absolute = "DeltaX", 1e-8, 1e-16 * size
    if strength_behaviours(model):
        # Where a crack flows, the forces are unique but the displacement need not be.
        kind, relative = "Residual", model.solver.tolerance / 100
        absolute = 1e-14 * size * float(np.linalg.norm(intact_stiffness(model)))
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
