"""From one converged state to the next."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import CollapseError, ConvergenceError, RunError, StepTooLongError
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.mechanics.engine import INSTANT, Accuracy, Engine, Instant
from pyorch._solve.adaptation.mesh_check import MeshCheck
from pyorch._solve.coupling.convergence import ScaleKeeper, Scales
from pyorch._solve.coupling.load_search import LoadSearch
from pyorch._solve.coupling.staggered import Equilibrium, StaggeredSolver
from pyorch._solve.coupling.targets import GaugeTarget, Target
from pyorch._solve.measures import forces
from pyorch._solve.numbering import Numbering
from pyorch._solve.stability.modes import StabilityCheck
from pyorch._solve.state import Array, State, number
from pyorch._solve.stepping import prediction
from pyorch._solve.stepping.control import Change, Limits
from pyorch._solve.stepping.prediction import Sample


class TimeStepper:
    """Holds an engine and the damage problem at `state`, and moves them on together."""

    def __init__(
        self,
        numbering: Numbering,
        engine: Engine,
        problem: DamageProblem,
        stiffness: Floats,
        unloaded: Floats,
        state: State,
    ) -> None:
        model = self._model = numbering.model
        self._unloaded, self._ranks = unloaded, model.mesh.ranks
        self._plain = model.solver.method == "plain"
        self._engine, self._problem = engine, problem
        self._watch = (
            MeshCheck(model, numbering.mesh, engine, problem) if model.adaptation else None
        )
        self._level = state.number("demand_level")
        self.solver = StaggeredSolver(
            model,
            engine,
            problem,
            ScaleKeeper(model, stiffness, unloaded),
            LoadSearch(model, _nudge(model, stiffness)),
            self._watch,
        )
        self._stability = StabilityCheck(model, self.solver, problem, numbering.order)
        self.now, self._samples = state.now, state.samples
        self._scales = Scales.restore(state.arrays, model.mesh.node_count)
        self._stability.restore(state.arrays)
        self.solver.search.slope = state.number("load_slope")
        self._has_committed = "history" in state.arrays
        if self._has_committed:
            problem.commit(state.now.damage, state.arrays["history"].values)
            engine.recall(state.at("point"))

    def advance(
        self,
        time: float,
        load: float,
        limits: Limits | None = None,
        target: Target | None = None,
        iterate: Sample | None = None,
    ) -> Equilibrium:
        """Take one time step and commit it. If that raises, nothing has changed.

        `load` is what the case's path prescribes, which may be a gauge's value. An `iterate` is how
        far the same step had come on a coarser mesh.
        """
        if target := target or self._gauge_target(load):
            earlier = self._samples[0]
            guess = prediction.extrapolate(earlier, self.now, target.ahead(earlier, self.now), time)
        else:
            samples = prediction.usable(self._samples, self.now, time, load)
            if self._plain:
                samples = (self.now,)
            guess = prediction.predict(samples, time, load)
        start = iterate or guess
        at, ceiling = Instant(start.load, time - self.now.time, time), None
        done = self.solver.iterations
        if limits:
            ceiling = self.now.damage + 1.5 * limits.damage
        try:
            found = self.solver.converge(at, start, self._scales, ceiling, target)
        except (ConvergenceError, CollapseError):
            self._samples = (self.now,)  # they may be to blame
            raise
        if found.response.step_factor >= 1 and not self._model.solver.damage_change:
            found = self._stability.settle(found, self.now, self.solver.iterations - done)
        if found.response.step_factor < 1:
            raise StepTooLongError(found.response.step_factor)
        if limits:
            onset = self.has_cracked(found.damage) > self.has_cracked(self.now.damage)
            gain = self._ranks.max((found.damage - self.now.damage).max())
            growth = self._problem.growth(found.damage - self.now.damage)
            force = forces(self._model, found)[0]
            weights, dot = self._model.force_weights, self._ranks.dot
            whole = dot(weights, np.sign(weights)) or 1
            motion = dot(weights, found.response.displacement) / whole
            limits.check(Change(time, found.at.load, force, motion, gain, growth, onset))

        before = self.now
        if self._model.control == "path":  # its time is the way that the load has gone
            time = before.time + abs(found.at.load - before.load)
        self._commit(time, found)
        if target:
            samples = (before, self.now)
        elif found.corrected or iterate or len(samples) == 1:
            samples = prediction.corrected(samples, self.now, guess, self._ranks)
        self._samples = samples
        return found

    def balance_at_rest(self, iterate: Sample | None) -> dict[str, Array]:
        """Let an initial stress find its balance before the first step; return its marks."""
        at = Instant(0.0, INSTANT * float(self._model.times[0]))
        try:
            found = self.solver.converge(at, iterate or self.now, self._scales)
        except CollapseError:
            raise RunError(
                "the body cannot carry its initial stress and the forces that act from the start"
            ) from None
        self._commit(0.0, found)
        self._samples = (self.now,)
        return {"force": number(forces(self._model, found)[0])}

    def _commit(self, time: float, found: Equilibrium) -> None:
        now = Sample(time, found.at.load, found.response.displacement, found.damage)
        if self._watch:
            self._level = self._watch.check_balance(now, found.response, self.now, self._level)
        self._engine.commit()
        self._problem.commit(found.damage, found.response.driving_energy)
        self._scales, self.now, self._has_committed = found.scales, now, True

    def _gauge_target(self, value: float) -> GaugeTarget | None:
        model = self._model
        gauge = next((each for each in model.gauges if each.column == model.control), None)
        if gauge is None:
            return None
        slack = model.solver.tolerance / 10 * max(abs(value), np.abs(model.loads).max() / 1e3)
        return GaugeTarget(gauge, self._engine, value, model.prescribed, slack)

    def has_cracked(self, damage: Floats) -> bool:
        return self._ranks.any(self._model.crack.has_started(damage, self._unloaded))

    def evaluate(self) -> Equilibrium:
        """The present state once more, with no solve. No behaviour may have recalled its memory."""
        now, at = self.now, Instant(self.now.load, time=self.now.time)
        response = self.solver.respond(at, now.damage, now.displacement, Accuracy(np.inf))
        return Equilibrium(at, now.damage, response, self._scales, corrected=False)

    def state(self, step: int, more: dict[str, Array]) -> State:
        arrays = self._scales.arrays() | self._stability.arrays()
        if self._has_committed:
            arrays |= {name: Array("point", each) for name, each in self._engine.memory().items()}
            arrays["history"] = Array("cell", self._problem.history)
        if self._watch:
            arrays["demand_level"] = number(self._level)
            arrays["unloaded_damage"] = Array("node", self._unloaded)
        if self._model.control != "load":
            arrays["load_slope"] = number(self.solver.search.slope)
        return State(step, self.now, self._samples, arrays | more)


def _nudge(model: Model, stiffness: Floats) -> float:
    """A change of load that moves the body by a millionth of its size or so."""
    ranks = model.mesh.ranks
    motion, size = 0.0, float(ranks.extent(model.mesh.points).max())
    typical = ranks.max(float(np.median(stiffness)))
    for schedule in model.schedules:
        for term in schedule.terms:
            rate = ranks.largest(term.values)
            if schedule is model.external_force:
                rate = ranks.sum(np.abs(ranks.owned(term.values)).sum()) / typical
            elif model.temperature and schedule is model.temperature.change:
                rate *= ranks.largest(model.temperature.expansion) * size
            elif model.fluid and schedule is model.fluid.amount:
                area = size ** (model.mesh.dimension - 1)
                rate *= 1 / area if model.fluid.injected else area / typical
            motion = max(motion, rate)
    return 1e-6 * (float(size / motion) if motion else 1)
