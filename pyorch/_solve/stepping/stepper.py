"""From one converged state to the next."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import CollapseError, ConvergenceError, RunError, StepTooLongError
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.mechanics.engine import INSTANT, Accuracy, Engine, Instant
from pyorch._solve.adaptation.mesh_check import MeshCheck, TooCoarseError
from pyorch._solve.coupling.burst import Burst
from pyorch._solve.coupling.convergence import ForceScales, Scales
from pyorch._solve.coupling.load_search import LoadSearch
from pyorch._solve.coupling.staggered import Equilibrium, StaggeredSolver
from pyorch._solve.coupling.targets import GaugeTarget, Target
from pyorch._solve.coupling.travel import Travel
from pyorch._solve.fields import Field
from pyorch._solve.measures import forces, lost_energy
from pyorch._solve.numbering import Numbering
from pyorch._solve.stability.modes import StabilityCheck
from pyorch._solve.state import State, number
from pyorch._solve.stepping import prediction
from pyorch._solve.stepping.control import Change, Limits
from pyorch._solve.stepping.prediction import Sample

# A burst is a step in which the body moves or the damage leaps, and which loses some of the energy.
_JUMP, _LEAST_LOSS = 0.25, 0.01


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
        burst: Burst,
    ) -> None:
        model = self._model = numbering.model
        self._unloaded, self._ranks = unloaded, model.mesh.ranks
        self._plain = model.solver.method == "plain"
        self._engine, self._problem, self._burst = engine, problem, burst
        self._mesh_check = (
            MeshCheck(model, numbering.mesh, engine, problem) if model.adaptation else None
        )
        self._level = state.number("demand_level")
        self._travel = Travel(model, state.arrays)
        self.solver = StaggeredSolver(
            model,
            engine,
            problem,
            ForceScales(model, stiffness, unloaded),
            LoadSearch(model, _nudge(model, stiffness)),
            self._mesh_check,
            burst,
            self._travel,
        )
        self.stability = StabilityCheck(model, self.solver, problem, numbering.order)
        self.now, self._samples = state.now, state.samples
        self._scales = Scales.restore(state.arrays, model.mesh.node_count)
        self.stability.restore(state.arrays)
        self.solver.search.slope = state.number("load_slope")
        self.burst_energy = state.number("burst_energy")
        self.collapse: Sample | None = None
        """How the body last collapsed on this mesh."""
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
        if limits and np.isfinite(limits.damage):  # else the step cannot be shortened
            ceiling = self.now.damage + 1.5 * limits.damage
        with self._undone_on_failure():
            found = self._converge(at, start, ceiling, target)
            if limits:
                limits.check(self._change(found))
            self._check_mesh(found)

        before = self.now
        if self._model.control == "path":  # its time is the way that the load has gone
            time = before.time + abs(found.at.load - before.load)
            found = replace(found, at=found.at._replace(time=time))
        self._commit(found)
        if target:
            samples = (before, self.now)
        elif found.corrected or iterate or len(samples) == 1:
            samples = prediction.corrected(samples, self.now, guess, self._ranks)
        self._samples = samples
        return found

    def balance_at_rest(self, iterate: Sample | None) -> dict[str, Field]:
        """Let an initial stress find its balance before the first step; return its numbers."""
        at = Instant(0.0, INSTANT * float(self._model.times[0]))
        try:
            with self._undone_on_failure():
                found = self.solver.converge(at, iterate or self.now, self._scales)
                self._check_mesh(found)
        except CollapseError:
            raise RunError(
                "the body cannot carry its initial stress and the forces that act from the start"
            ) from None
        self._commit(found)
        self._samples = (self.now,)
        return {"force": number(forces(self._model, found)[0])}

    def _converge(
        self, at: Instant, start: Sample, ceiling: Floats | None, target: Target | None
    ) -> Equilibrium:
        done = self.solver.iterations
        found = self.solver.converge(at, start, self._scales, ceiling, target)
        # A body that has moved has found its own way out of any unstable state.
        searched = not (self._model.solver.damage_change or self._burst.steps)
        if found.response.step_factor >= 1 and searched:
            found = self.stability.settle(found, self.now, self.solver.iterations - done)
        if found.response.step_factor < 1:
            raise StepTooLongError(found.response.step_factor)
        return found

    def _change(self, found: Equilibrium) -> Change:
        onset = self.has_cracked(found.damage) > self.has_cracked(self.now.damage)
        gain = self._ranks.max((found.damage - self.now.damage).max())
        growth = self._problem.growth(found.damage - self.now.damage)
        force = forces(self._model, found)[0]
        weights, dot = self._model.force_weights, self._ranks.dot
        motion = dot(weights, found.response.displacement) / (dot(weights, np.sign(weights)) or 1)
        return Change(found.at.time, found.at.load, force, motion, gain, growth, onset)

    def _check_mesh(self, found: Equilibrium) -> None:
        if self._mesh_check:
            sample = _sample(found)
            self._level = self._mesh_check.check_balance(
                sample, found.response, self.now, self._level
            )

    @contextmanager
    def _undone_on_failure(self) -> Iterator[None]:
        try:
            yield
        except TooCoarseError:
            self._burst.lost_energy, self._burst.first = self._lost_energy(), None
            self.solver.rollback()
            raise
        except RunError as error:
            if isinstance(error, CollapseError) and (last := self._burst.last):
                self.collapse = Sample(last.at.time, last.at.load, last.displacement, last.damage)
            if isinstance(error, ConvergenceError | CollapseError):
                self._samples = (self.now,)  # they may be to blame
            self._burst.reset()
            self.solver.rollback()
            raise

    def _lost_energy(self) -> float:
        """Since the last commit. A load that is found follows the body, so that nothing is lost."""
        first, last = self._burst.first, self._burst.last
        if first is None or last is None or first.target:
            return self._burst.lost_energy
        return self._burst.lost_energy + lost_energy(self._model, self._problem, first, last)

    def _commit(self, found: Equilibrium) -> None:
        if self._burst.steps or self._ranks.max((found.damage - self.now.damage).max()) > _JUMP:
            lost = self._lost_energy()
            self.burst_energy += lost * (lost > _LEAST_LOSS * found.scales.energy)
        if not self.has_cracked(self.now.damage):
            self._travel.note_intact(self._burst.first_travel, found.at.load, found.scales.force)
        self.solver.commit(found)
        self._burst.reset()
        self._scales, self.now, self._has_committed = found.scales, _sample(found), True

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

    def state(self, step: int, more: dict[str, Field]) -> State:
        arrays = self._scales.arrays() | self.stability.arrays() | self._travel.arrays()
        arrays["burst_energy"] = number(self.burst_energy)
        if self._has_committed:
            arrays |= {name: Field("point", each) for name, each in self._engine.memory().items()}
            arrays["history"] = Field("cell", self._problem.history)
        if self._mesh_check:
            arrays["demand_level"] = number(self._level)
            arrays["unloaded_damage"] = Field("node", self._unloaded)
        if self._model.control != "load":
            arrays["load_slope"] = number(self.solver.search.slope)
        return State(step, self.now, self._samples, arrays | more)


def _sample(found: Equilibrium) -> Sample:
    return Sample(found.at.time, found.at.load, found.response.displacement, found.damage)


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
