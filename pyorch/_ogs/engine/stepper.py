"""OpenGeoSys as two operations: evaluate a displacement, and take one Newton step.

Its own Newton method has a tolerance fixed in the project, no line search and no way to take a
starting point. So the project makes each time step a single Newton iteration that always passes,
and three arrays of the mesh steer it from memory:

- Every dof has a Dirichlet condition that a threshold switches on or off. With all of them on, a
  step moves to the given displacement and conjugate gradients have nothing to do.
- The external forces are a nodal source term.
- Conjugate gradients stop at `_FORCING` times the norm of the right-hand side. One spare node in
  no cell adds its prescribed move to that norm, and so sets an absolute tolerance.

The strength law has a memory, which every time step would move on. Two more arrays steer it:
FrozenSlip holds the memory in all steps but a commit, and TangentRegularisation stiffens a step.

An initial stress is that of the intact rock, so each session starts with C⁻¹σ₀ as its WholeStrain.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._materials.behaviour.bundled import START, WHOLE_STRAIN
from pyorch._model.model import Model
from pyorch._ogs.engine.session import Session
from pyorch._ogs.integration import Integrals, integration_order
from pyorch._ogs.mirror import Mirror
from pyorch._ogs.writing.markup import element, leaf
from pyorch._ogs.writing.project import (
    BULK,
    DAMAGE,
    REGULARISATION,
    Procedure,
    Project,
    direct_solver,
    iterative_solver,
    state_array,
)

_FORCING = 3e-3
# OpenGeoSys rewrites its list of all outputs at each step, so a session must not last for ever.
STEPS_A_SESSION = 2000
FROZEN = "FrozenSlip"
MEMORY = (
    *("SlipStrain", "AntiplaneSlip1", "AntiplaneSlip2", "MatrixSlip", "BeddingSlip"),
    *("HistoryFunction", "Mechanism"),
)
_OUTPUTS = ("displacement", "epsilon_ip", "sigma_ip", "NodalForces")
_BRITTLE_RESULTS = ("CrackDrivingEnergy",)
_STRENGTH_RESULTS = (*_BRITTLE_RESULTS, "CohesiveEnergy", "FreeEnergy", "CrackStrain")


@dataclass(frozen=True, eq=False)
class Solution:
    """The displacement (dofs,), and arrays with a row for each integration point."""

    displacement: Floats
    strain: Floats
    stress: Floats
    variables: dict[str, Floats]
    """State variables by name, each (points, components). Tensors are in the material frame."""
    earlier_force: Floats
    """(dofs,): ∫ Bᵀσ at the displacement from which OpenGeoSys stepped, with the same damage."""


class Stepper:
    _last: Solution

    def __init__(self, model: Model, directory: Path) -> None:
        self._model = model
        self._results: tuple[str, ...] = (
            _STRENGTH_RESULTS if model.crack.has_memory else _BRITTLE_RESULTS
        )
        self._memory: Mapping[str, Floats] = {}
        self._initial = _initial_strain(model)
        if self._initial and not model.crack.has_memory:
            self._results += START
        self.log = directory / "ogs.log"
        self._project = directory / "engine.prj"
        self._threads = model.solver.threads or 1
        self._dimension = model.mesh.dimension
        self._fixed = np.zeros(model.mesh.points.size, dtype=bool)
        self._fixed[model.fixed_dofs] = True
        _write_project(model, self._project, self._initial)
        self._start()

    def evaluate(self, displacement: Floats, damage: Floats) -> Solution:
        """The state at this displacement, without a linear solve."""
        if not self._spent() and self.knows(displacement, damage):
            return self._last
        return self._move(displacement, damage)

    def commit(self, displacement: Floats, damage: Floats) -> Mapping[str, Floats]:
        """Let the strength law remember this state, and return its memory."""
        variables = self._move(displacement, damage, commit=True).variables
        self._memory = {name: variables[name] for name in MEMORY}
        return self._memory

    def recall(self, memory: Mapping[str, Floats]) -> None:
        """OpenGeoSys reads state variables only as it starts, so this ends the session."""
        self._memory = memory
        self.close()

    def newton_step(
        self,
        displacement: Floats,
        damage: Floats,
        force: Floats,
        tolerance: float,
        regularisation: float = 0.0,
    ) -> Solution:
        """Step from `displacement`, which holds the prescribed values.

        The linear residual falls by `_FORCING`, or to `tolerance` if that is larger.
        """
        if self._spent() or not self.holds(displacement):
            self.evaluate(displacement, damage)
        spare_move = tolerance / _FORCING
        return self._step(displacement, self._fixed, damage, force, spare_move, regularisation)

    def holds(self, displacement: Floats) -> bool:
        return np.array_equal(displacement, self._displacement)

    def knows(self, displacement: Floats, damage: Floats) -> bool:
        """Whether the last step ended in this state, so that evaluating it is free."""
        return self.holds(displacement) and np.array_equal(damage, self._damage)

    def close(self) -> None:
        self._session.close()

    def _spent(self) -> bool:
        return self._session.closed or self._session.steps >= STEPS_A_SESSION

    def _start(self) -> None:
        self._session = Session(self._project, self.log, self._threads)
        self._displacement = np.zeros(len(self._fixed))
        self._damage = np.empty(0)
        self._spare = 0.0

    def _move(self, displacement: Floats, damage: Floats, commit: bool = False) -> Solution:
        if self._spent():
            self.close()
            if self._model.crack.has_memory:
                _write_project(self._model, self._project, {**self._initial, **self._memory})
            self._start()
        held, force = np.ones_like(self._fixed), np.zeros_like(displacement)
        return self._step(displacement, held, damage, force, 0, 1.0, commit)

    def _step(
        self,
        values: Floats,
        held: Mask,
        damage: Floats,
        force: Floats,
        spare_move: float,
        regularisation: float,
        commit: bool = False,
    ) -> Solution:
        # Towards zero, so that a small move is not lost in the rounding of a sum of large ones.
        self._spare -= np.copysign(spare_move, self._spare)
        inputs = _cell_inputs(self._model, damage, regularisation, commit)
        for axis in range(self._dimension):
            dofs = slice(axis, None, self._dimension)
            inputs[f"value{axis}"] = np.append(values[dofs], 0 if axis else self._spare)
            inputs[f"held{axis}"] = np.where(np.append(held[dofs], True), np.inf, -np.inf)
            inputs[f"force{axis}"] = np.append(force[dofs], 0)
        names = (*self._results, *MEMORY) if commit else self._results
        arrays = self._session.step(inputs, (*_OUTPUTS, *map(state_array, names)))
        count = len(arrays["sigma_ip"])
        # OpenGeoSys reaches a prescribed value by an increment, and so only to rounding.
        self._displacement = np.where(held, values, arrays["displacement"][:-1].ravel())
        self._damage = damage.copy()
        self._last = Solution(
            self._displacement,
            arrays["epsilon_ip"],
            arrays["sigma_ip"],
            {name: arrays[state_array(name)].reshape(count, -1) for name in names},
            arrays["NodalForces"][:-1].ravel(),
        )
        return self._last


def _initial_strain(model: Model) -> dict[str, Floats]:
    if model.initial_stress is None:
        return {}
    mirror = Mirror(model, Integrals(model, integration_order(model)))
    mirror.move(np.zeros(model.mesh.points.size), np.zeros(model.mesh.cell_count))
    return mirror.variables([WHOLE_STRAIN])


def _cell_inputs(
    model: Model, damage: Floats, regularisation: float = 1.0, commit: bool = False
) -> dict[str, Floats]:
    steering = (
        {REGULARISATION: regularisation, FROZEN: not commit} if model.crack.has_memory else {}
    )
    return {DAMAGE: damage} | {name: np.full_like(damage, each) for name, each in steering.items()}


def _write_project(model: Model, path: Path, memory: Mapping[str, Floats]) -> None:
    mesh = model.mesh
    # Far from the origin, the Jacobians of OpenGeoSys would be too rough for forces to balance.
    origin = mesh.points.min(axis=0)
    if model.hypothesis == "Axisymmetrical":
        origin[0] = 0
    with_spare = replace(mesh, points=np.vstack([mesh.points, mesh.points[:1]]) - origin)
    fields = _cell_inputs(model, np.zeros(mesh.cell_count))
    project = Project(replace(model, mesh=with_spare), model.library.absolute(), fields)
    if memory:
        project.start_from(memory, integration_order(model))
    zeros = np.zeros(with_spare.node_count)
    for axis in range(mesh.dimension):
        project.add_condition(
            "PrimaryVariableConstraintDirichlet",
            BULK,
            axis,
            project.node_field(f"value{axis}", zeros),
            threshold_parameter=project.node_field(f"held{axis}", zeros),
            comparison_operator="less",
        )
        project.add_nodal_force(BULK, axis, project.node_field(f"force{axis}", zeros))
    # The arrays in memory are refreshed only by output: so write one node, always to one file.
    probe = project.add_node_mesh("probe", np.zeros(1, dtype=np.int64))
    output = (
        leaf("prefix", "{:meshname}_output"),
        leaf("suffix", "_latest"),
        element("meshes", mesh=probe),
        element("variables", variable="displacement"),
    )
    always = element("convergence_criterion", type="DeltaX", norm_type="NORM2", abstol=1e300)
    direct = model.solver.linear == "cholesky"
    linear = direct_solver() if direct else iterative_solver(_FORCING, mesh.points.size)
    procedure = Procedure(
        # A session that is nearly spent may evaluate and then step.
        times=np.arange(1.0, STEPS_A_SESSION + 3),
        integration_order=integration_order(model),
        newton_iterations=1,
        criterion=always,
        linear_solver=linear,
        output=output,
    )
    project.write(path, procedure)
