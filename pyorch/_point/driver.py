"""Take one material point along its path."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import RunError, StepTooLongError
from pyorch._materials.behaviour import material_points
from pyorch._materials.elasticity import kelvin_rotation
from pyorch._point.equilibrium import (
    MAX_COHESIVE_COMPLIANCE,
    MAX_COMPLIANCE,
    StressNotCarriedError,
    balance,
)
from pyorch._point.newton import newton
from pyorch._point.problem import COMPONENTS, SETTLED, Problem
from pyorch._point.tangent import difference_tangent, tangent_error
from pyorch._solve.stepping.control import reach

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
    start, zero = problem.start, np.zeros(behaviour.size)
    strain, stress = (zero if each is None else each for each in (start.strain, start.stress))
    variables = {name: np.zeros(size) for name, size in behaviour.state_variables.items()}
    damage = 0.0 if problem.damage_law else None
    if "Damage" in problem.properties:
        damage = problem.properties["Damage"](time)
    return State(time, strain, stress, {**variables, **start.variables}, damage=damage)


def drive(problem: Problem, check_tangent: bool = False) -> Iterator[State]:
    """The state after each step or sub-step. A step that fails raises RunError, with its time."""
    point = _Point(problem)
    done: list[State] = []

    def attempt(time: float) -> None:
        point.advance(time, check_tangent)
        done.append(point.state)

    for time in problem.times[1:].tolist():
        try:
            if problem.sub_steps:
                problem.sub_steps.reach(attempt, point.state.time, time, point.asked_factor)
            else:
                reach(attempt, point.state.time, time, _CUTS)
        except _OverloadError as error:
            raise RunError(f"at t = {time:g} {error}") from None
        except RunError as error:
            raise RunError(f"at t = {time:g}: {error}") from None
        yield from done
        done.clear()


class _OverloadError(RunError):
    """No strain gives the imposed stress."""


class _Point:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        behaviour = problem.behaviour
        size = behaviour.size
        self._rotation = kelvin_rotation(problem.axes)[:size, :size]
        self._free = np.array([component not in problem.strain for component in range(size)])
        if behaviour.hypothesis in SETTLED:
            self._free[SETTLED[behaviour.hypothesis]] = False
        self._cohesive = problem.crack is not None and problem.crack.has_memory
        self.state = initial_state(problem)
        self._time = self.state.time
        self._thermal = np.zeros(size)
        self._intact: Floats = np.empty(0)
        self._points = points = material_points(behaviour, 1)
        self._set_surroundings(self._time)
        points.strain[0] = self.state.strain @ self._rotation - self._thermal
        points.stress[0] = self.state.stress @ self._rotation
        for name, value in problem.start.variables.items():
            points.state_variable(name)[:] = value
        points.commit()

    def asked_factor(self) -> float:
        return self._points.step_factor

    def advance(self, time: float, check_tangent: bool) -> None:
        problem, points = self._problem, self._points
        self._time = time
        points.set_properties({name: at(time) for name, at in problem.properties.items()})
        self._set_surroundings(time)
        if not self._intact.size:
            points.time_step = time - self.state.time or 1.0
            self._intact = self._intact_stiffness()
        points.time_step = time - self.state.time
        damage = problem.properties["Damage"](time) if "Damage" in problem.properties else None
        if problem.damage_law:
            damage = problem.damage_law.advance(self.state.damage or 0.0, self._driving_energy)
        strain = self._balance(damage)
        error = tangent_error(self._law, strain, self._intact) if check_tangent else None
        mechanism = self._acting_mechanism(strain) if self._cohesive else None
        stress, _ = self._law(strain)
        self._heed_request()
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

    def _describe_overload(self) -> str:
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

    def _set_surroundings(self, time: float) -> None:
        problem = self._problem
        if problem.thermal_strain:
            self._thermal[:3] = problem.thermal_strain(time)
        self._points.set_external_state(
            {name: at(time) for name, at in problem.external_state.items()}
        )

    def _intact_stiffness(self) -> Floats:
        if self.state.damage is not None:
            self._points.set_properties({"Damage": 0.0})
        return self._law(self.state.strain)[1]

    def _stress(self, strain: Floats, tangent: bool = False) -> Floats:
        self._points.strain[0] = strain @ self._rotation - self._thermal
        self._points.integrate(tangent)
        stress: Floats = self._rotation @ self._points.stress[0]
        return stress

    def _law(self, strain: Floats) -> tuple[Floats, Floats]:
        try:
            stress = self._stress(strain, tangent=True)
        except RunError:  # A behaviour also fails when asked for a tangent that it lacks.
            self._stress(strain)
            return self._law_by_differences(strain)
        return stress, self._rotation @ self._points.tangent[0] @ self._rotation.T

    def _law_by_differences(self, strain: Floats) -> tuple[Floats, Floats]:
        tangent = difference_tangent(self._stress, strain)
        return self._stress(strain), tangent

    def _balance(self, damage: float | None) -> Floats:
        crack = self._problem.crack
        if damage is not None:
            if crack and (crack.linear_loss or crack.softening):  # Behaviours know only (1 − d)².
                intact = np.array(max(1 - damage, 0.0))
                damage = 1 - float(np.sqrt(crack.degradation(intact, intact**2)))
            self._points.set_properties({"Damage": damage})
        guess, target = np.where(self._free, self.state.strain, 0.0), np.zeros(len(self._free))
        for values, imposed in ((guess, self._problem.strain), (target, self._problem.stress)):
            for component, at in imposed.items():
                values[component] = at(self._time)
        compliance = MAX_COHESIVE_COMPLIANCE if self._cohesive else MAX_COMPLIANCE
        if self._problem.sub_steps and (found := self._as_mtest(guess, target)) is not None:
            return found
        try:
            return balance(self._law, guess, target, self._free, self._intact, compliance)
        except StressNotCarriedError:
            raise _OverloadError(self._describe_overload()) from None

    def _as_mtest(self, imposed: Floats, target: Floats) -> Floats | None:
        """Differences stand in for a tangent that is too rough, such as the elastic one."""

        def heeded(strain: Floats) -> tuple[Floats, Floats]:
            answer = self._law(strain)
            self._heed_request()
            return answer

        modulus = float(np.linalg.norm(self._intact, 2))
        for law in (heeded, self._law_by_differences):
            found = newton(law, self.state.strain, imposed, target, self._free, modulus)
            if found is not None:
                return found
        return None

    def _heed_request(self) -> None:
        if self._points.step_factor < 1 and self._points.time_step > 0:
            raise StepTooLongError(self._points.step_factor)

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
