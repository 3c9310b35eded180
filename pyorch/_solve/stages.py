"""Taking steps across changes of the mesh. A run without `mesh.adapt` has a single stage."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from pyorch._errors import RunError
from pyorch._linalg.graph import NodeGraph
from pyorch._mesh.refinement import Refinement
from pyorch._physics.damage.cohesive import damage_problem
from pyorch._physics.mechanics.engine import CellFields
from pyorch._physics.mechanics.solid import intact_stiffness
from pyorch._solve.adaptation.mesh_check import TooCoarseError
from pyorch._solve.coupling.burst import Burst
from pyorch._solve.coupling.staggered import Equilibrium
from pyorch._solve.coupling.targets import Target
from pyorch._solve.engines import open_engine
from pyorch._solve.numbering import Numbering
from pyorch._solve.state import State
from pyorch._solve.stepping.control import Limits
from pyorch._solve.stepping.prediction import Sample
from pyorch._solve.stepping.sequence import Control, StepController
from pyorch._solve.stepping.stepper import TimeStepper

T = TypeVar("T")
Refined = Callable[[Numbering, Refinement | None, Sequence[State]], tuple[Numbering, list[State]]]


class Stage:
    """All that solves on one mesh. It stands at `state`, or else at rest."""

    def __init__(
        self, numbering: Numbering, state: State | None, work_directory: Path, burst: Burst
    ) -> None:
        self.numbering = numbering
        model = self.model = numbering.model
        graph = NodeGraph(model.mesh)
        self.problem = damage_problem(model, graph)
        self.controller = StepController(model, self.problem)
        # What coarser cells made of an initial crack must not pass for new damage.
        earlier = state.at("node").get("unloaded_damage") if state else None
        unloaded = self.problem.unloaded_damage(earlier)
        if state is None:
            rest = Sample(0.0, 0.0, np.zeros(model.mesh.points.size), unloaded)
            state = State(0, rest, (rest,), {})
        elif model.adaptation:
            state = replace(
                state, now=replace(state.now, damage=np.maximum(state.now.damage, unloaded))
            )
        self.first_state = state
        self.engine = open_engine(model, graph, work_directory)
        try:
            self.stepper = TimeStepper(
                numbering,
                self.engine,
                self.problem,
                intact_stiffness(model),
                unloaded,
                state,
                burst,
            )
        except BaseException:
            self.engine.close()
            raise


class Reached(NamedTuple):
    """The last time step that was committed within a step of the history."""

    stage: Stage
    before: State
    """The start of the step, on that stage's mesh."""
    found: Equilibrium
    fields: CellFields


class Stages:
    """`refined` lays the case on a finer mesh, and takes states along."""

    def __init__(
        self,
        numbering: Numbering,
        state: State | None,
        refined: Refined,
        work_directory: Path,
        on_motion: Callable[[int, float], None],
    ) -> None:
        self._refined, self._folder = refined, work_directory
        self.burst = Burst(on_motion)
        self.stage = Stage(numbering, state, work_directory, self.burst)
        self.before = self.stage.first_state
        """Where the next step starts, on the present mesh."""
        self._earlier_iterations = 0

    @property
    def iterations(self) -> int:
        return self._earlier_iterations + self.stage.stepper.solver.iterations

    def balance_at_rest(self) -> None:
        numbers = self._refining(TimeStepper.balance_at_rest)
        self.before = self.stage.stepper.state(0, numbers)

    def take_step(self) -> tuple[Control, bool, Reached | None]:
        """The step's control, whether it got to its end, and what it has committed."""
        reached = None

        def advance(
            time: float, load: float, limits: Limits | None = None, target: Target | None = None
        ) -> None:
            nonlocal reached
            if target is None:
                found = self._refining(
                    lambda own, iterate: own.advance(time, load, limits, None, iterate)
                )
            else:
                found = self.stage.stepper.advance(time, load, limits, target)
            reached = Reached(self.stage, self.before, found, self.stage.engine.fields())

        while True:
            control = self.stage.controller.next_step(self.before)
            try:
                whole = control.take(advance)
                return control, whole, reached
            except TooCoarseError as error:  # a target lies on one mesh, so its step starts again
                self._refine(error)
            except RunError as error:
                step = self.before.step + 1
                raise RunError(f"step {step} (load {control.load:g}) failed: {error}") from error

    def go_on_from(self, numbering: Numbering, state: State) -> None:
        """The end of a step, whose mesh a later attempt that failed may have left behind."""
        if numbering is not self.stage.numbering:
            self._open(numbering, state)
        self.before = state

    def close(self) -> None:
        self.stage.engine.close()

    def _refining(self, solve: Callable[[TimeStepper, Sample | None], T]) -> T:
        iterate = None
        while True:
            try:
                return solve(self.stage.stepper, iterate)
            except TooCoarseError as error:
                iterate = self._refine(error)

    def _refine(self, error: TooCoarseError) -> Sample:
        old, step = self.stage, self.before.step
        states = (
            old.stepper.state(step, {}),
            self.before.without_memory(),
            State(step, error.iterate, (), {}),
        )
        numbering, (state, self.before, iterate) = self._refined(
            old.numbering, error.refinement, states
        )
        self._open(numbering, state)
        return iterate.now

    def _open(self, numbering: Numbering, state: State) -> None:
        self._earlier_iterations = self.iterations
        self.close()
        self.stage = Stage(numbering, state, self._folder, self.burst)
