"""The problems that take turns within a time step. Each finds its fields, with the others held."""

from collections.abc import Mapping
from functools import partial
from typing import Protocol

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import CollapseError, ConvergenceError, NoBalanceError
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.mechanics.engine import Accuracy, Engine, Response
from pyorch._solve.coupling.load_search import LoadSearch
from pyorch._solve.coupling.travel import Travel
from pyorch._solve.coupling.trial import Trial

_FORCE_REDUCTION = 0.1  # of the residual, in each accelerated iteration
# Newton's method is slow to find where a cohesive crack flows, and the damage is about to move it.
_FLOWING_STEPS = (40, 4)  # from a new guess, and after that


class Subproblem(Protocol):
    def solve(self, trial: Trial) -> None:
        """Put better values of its own fields in the trial."""

    def residual(self, trial: Trial) -> float:
        """How far those fields are from balance. They pass at `trial.tolerance`."""

    def commit(self, damage: Floats, response: Response) -> None:
        """Make what has happened so far irreversible."""

    def memory(self) -> Mapping[str, Floats]:
        """A copy of what the last commit has kept."""

    def rollback(self, memory: Mapping[str, Floats]) -> None:
        """Go back to the commit that gave `memory`."""


class Mechanics:
    """The displacement, and the load too where a target sets that."""

    def __init__(
        self,
        model: Model,
        engine: Engine,
        problem: DamageProblem,
        search: LoadSearch,
        travel: Travel,
    ) -> None:
        self._model, self._engine, self._problem, self._search = model, engine, problem, search
        self._travel = travel
        self._plain, self._met = model.solver.method == "plain", True

    def solve(self, trial: Trial) -> None:
        balance, flows = trial.balance, self._model.crack.has_memory
        trial.degradation = self._problem.mean_degradation(trial.damage)
        accuracy = Accuracy(
            balance.allowed(trial.tolerance),
            0.0 if self._plain and balance.scales.force else _FORCE_REDUCTION,
            balance.weights,
            _FLOWING_STEPS[not (self._plain or trial.is_guess)] if flows else None,
        )
        at_load, load = partial(self._at_load, trial, accuracy), trial.at.load
        if trial.target is None:
            trial.response, self._met = at_load(load, trial.displacement), True
        else:
            load, trial.response, self._met = self._search.find(
                trial.target, at_load, load, trial.displacement, trial.damage
            )
        trial.at, trial.displacement = trial.at._replace(load=load), trial.response.displacement

    def residual(self, trial: Trial) -> float:
        external = self._model.external_force.at(trial.at.load)
        passes = trial.balance.passes(trial.response, external, trial.tolerance)
        return 0.0 if passes and self._met else np.inf

    def commit(self, damage: Floats, response: Response) -> None:
        self._engine.commit()

    def memory(self) -> Mapping[str, Floats]:
        return self._engine.memory()

    def rollback(self, memory: Mapping[str, Floats]) -> None:
        self._engine.recall(memory)

    def _at_load(self, trial: Trial, accuracy: Accuracy, load: float, guess: Floats) -> Response:
        damage = 1 - np.sqrt(trial.degradation)
        try:
            response = self._engine.solve(trial.at._replace(load=load), damage, guess, accuracy)
        except ConvergenceError as error:
            if trial.is_cracked(self._model.mesh.ranks):
                raise NoBalanceError(str(error)) from error
            raise
        if trial.target and self._travel.is_too_far(trial, response, load, None):
            raise CollapseError  # which tells the search that this load is too high
        return response


class Damage:
    """`residual` must come before `solve`, which goes on from its gradient."""

    def __init__(self, problem: DamageProblem) -> None:
        self._problem, self._gradient = problem, np.empty(0)

    def solve(self, trial: Trial) -> None:
        if trial.target and (solved := trial.target.next_damage()):
            trial.damage, trial.drive = solved[0], solved[1] * trial.drive
        else:
            # Never less exact: the sweeps' order would leave a ripple that can skew a new crack.
            accuracy = trial.tolerance / 10
            trial.damage = self._problem.minimiser(trial.damage, self._gradient, accuracy)

    def residual(self, trial: Trial) -> float:
        trial.drive = self._problem.drive(trial.response.driving_energy)
        self._gradient = self._problem.gradient(trial.damage)
        if not np.isfinite(residual := self._problem.residual(trial.damage, self._gradient)):
            raise ConvergenceError("the crack-driving energy is not finite")
        return residual

    def commit(self, damage: Floats, response: Response) -> None:
        self._problem.commit(damage, response.driving_energy)

    def memory(self) -> Mapping[str, Floats]:
        return {"lower": self._problem.lower.copy(), "history": self._problem.history}

    def rollback(self, memory: Mapping[str, Floats]) -> None:
        self._problem.lower[:], self._problem.history = memory["lower"], memory["history"]
