"""Take one material point along its path."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyorch._arrays import Floats
from pyorch._behaviour import material_points
from pyorch._elasticity import kelvin_rotation
from pyorch._errors import RunError, StepTooLongError
from pyorch._solve.control import reach
from pyorch._tasks.point.equilibrium import (
    MAX_COHESIVE_COMPLIANCE,
    MAX_COMPLIANCE,
    StressNotCarriedError,
    balance,
)
from pyorch._tasks.point.problem import AXIAL, COMPONENTS, PLANE, Problem
from pyorch._tasks.point.tangent import tangent_error

_CUTS = 4
_TALLIES = ("Mechanism", "HistoryFunction", "MatrixSlip", "BeddingSlip")
"""The strength law's memory of what has acted, none of which changes its stress."""


@dataclass(frozen=True, eq=False)
class State:
    """Strain and stress are global Kelvin vectors; the `variables` stay in the material frame."""

    time: float
    strain: Floats
    stress: Floats
    variables: dict[str, Floats]
    stored_energy: float = 0.0
    dissipated_energy: float = 0.0
    damage: float | None = None
    tangent_error: float | None = None
    mechanism: float | None = None


def initial_state(problem: Problem) -> State:
    behaviour, time = problem.behaviour, float(problem.times[0])
    variables = {name: np.zeros(size) for name, size in behaviour.state_variables.items()}
    damage = 0.0 if problem.damage_law else None
    if "Damage" in problem.properties:
        damage = problem.properties["Damage"](time)
    return State(time, np.zeros(behaviour.size), np.zeros(behaviour.size), variables, damage=damage)


def drive(problem: Problem, check_tangent: bool = False) -> Iterator[State]:
    """The state after each step. A step that fails raises RunError, with its time."""
    point = _Point(problem)
    for time in problem.times[1:].tolist():
        try:
            reach(
                partial(point.advance, check_tangent=check_tangent), point.state.time, time, _CUTS
            )
            yield point.state
        except _OverloadError:
            raise RunError(f"at t = {time:g} {point.describe_overload()}") from None
        except RunError as error:
            raise RunError(f"at t = {time:g}: {error}") from None


class _OverloadError(RunError):
    """No shorter step would help."""


class _Point:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        behaviour = problem.behaviour
        size = behaviour.size
        self._rotation = kelvin_rotation(problem.axes)[:size, :size]
        self._free = np.array([component not in problem.strain for component in range(size)])
        if behaviour.hypothesis in PLANE:
            self._free[AXIAL] = False
        self._cohesive = problem.crack is not None and problem.crack.cohesive
        self.state = initial_state(problem)
        self._time = self.state.time
        self._points = material_points(behaviour, 1)
        self._set_inputs(self._time)
        if self.state.damage is not None:
            self._points.set_properties({"Damage": 0.0})
        self._points.commit()
        self._intact = self._law(self.state.strain)[1]

    def advance(self, time: float, check_tangent: bool) -> None:
        problem, points = self._problem, self._points
        points.time_step = time - self.state.time
        self._time = time
        self._set_inputs(time)
        damage = problem.properties["Damage"](time) if "Damage" in problem.properties else None
        if problem.damage_law:
            damage = problem.damage_law.advance(self.state.damage or 0.0, self._driving_energy)
        strain = self._balance(damage)
        error = tangent_error(self._law, strain, self._intact) if check_tangent else None
        mechanism = self._acting_mechanism(strain) if self._cohesive else None
        stress, _ = self._law(strain)
        if points.step_factor < 1 and points.time_step > 0:
            raise StepTooLongError(points.step_factor)
        self.state = State(
            time,
            strain,
            stress,
            {name: points.state_variable(name).flatten() for name in self.state.variables},
            float(points.stored_energy[0]),
            float(points.dissipated_energy[0]),
            damage,
            error,
            mechanism,
        )
        points.commit()

    def describe_overload(self) -> str:
        problem = self._problem
        loaded = [COMPONENTS[i] for i, stress in problem.stress.items() if stress(self._time)]
        if not loaded:
            return (
                "no finite strain keeps the other components free of stress. Impose their strain, "
                "or raise the residual stiffness"
            )
        cause = ", which is beyond its strength" if problem.damage_law else ""
        if "Damage" in problem.properties:
            cause = f" with a damage of {problem.properties['Damage'](self._time):g}"
        return (
            f"the material cannot carry the imposed stress ({', '.join(loaded)}){cause}. "
            "Lower the stress, or impose the strain instead"
        )

    def _set_inputs(self, time: float) -> None:
        problem = self._problem
        self._points.set_properties({name: at(time) for name, at in problem.properties.items()})
        self._points.set_external_state(
            {name: at(time) for name, at in problem.external_state.items()}
        )

    def _law(self, strain: Floats) -> tuple[Floats, Floats]:
        points, rotation = self._points, self._rotation
        points.strain[0] = strain @ rotation
        points.integrate()
        return rotation @ points.stress[0], rotation @ points.tangent[0] @ rotation.T

    def _balance(self, damage: float | None) -> Floats:
        crack = self._problem.crack
        if damage is not None:
            if crack and crack.linear_loss:  # The behaviours know only g = (1 − d)².
                intact = np.array(max(1 - damage, 0.0))
                damage = 1 - float(np.sqrt(crack.degradation(intact, intact**2)))
            self._points.set_properties({"Damage": damage})
        guess, target = self.state.strain.copy(), np.zeros_like(self.state.stress)
        for values, imposed in ((guess, self._problem.strain), (target, self._problem.stress)):
            for component, at in imposed.items():
                values[component] = at(self._time)
        compliance = MAX_COHESIVE_COMPLIANCE if self._cohesive else MAX_COMPLIANCE
        try:
            return balance(self._law, guess, target, self._free, self._intact, compliance)
        except StressNotCarriedError:
            raise _OverloadError from None

    def _acting_mechanism(self, strain: Floats) -> float:
        """The behaviour names what has done most so far, so ask it without its tallies."""
        points = self._points
        memory = points.memory()
        points.recall(memory)
        for name in _TALLIES:
            points.state_variable(name)[:] = 0
        points.commit()
        self._law(strain)
        mechanism = float(points.state_variable("Mechanism")[0])
        points.recall(memory)
        return mechanism

    def _driving_energy(self, damage: float) -> float:
        self._law(self._balance(damage))
        return float(self._points.state_variable("CrackDrivingEnergy")[0])
