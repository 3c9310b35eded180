"""The load steps of a run."""

import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from pyorch._case.model import Model
from pyorch._errors import ConvergenceError, RunError
from pyorch._linalg.graph import NodeGraph
from pyorch._physics.damage import DamageProblem
from pyorch._physics.engine import Engine
from pyorch._results.records import ONSET_DAMAGE, Checkpoint, Row, Snapshot
from pyorch._solve import prediction
from pyorch._solve.engines import open_engine
from pyorch._solve.numbering import Numbering
from pyorch._solve.plausibility import collapse_warning, resolution_warning
from pyorch._solve.prediction import Anchor
from pyorch._solve.progress import Progress, stored_node_order
from pyorch._solve.recording import Recorder
from pyorch._solve.staggered import Equilibrium, StaggeredSolver

_CHECKPOINT_SECONDS = 5.0


def simulate(
    model: Model, recorder: Recorder, work_directory: Path, checkpoint: Checkpoint | None = None
) -> None:
    """Run the model's load steps, or those after `checkpoint`; raise RunError if one fails."""
    numbering = Numbering(model, stored_node_order(checkpoint) if checkpoint else None)
    graph = NodeGraph(numbering.model.mesh)
    # Threads of BLAS would only spin against those of the compiled loops.
    threads = {"blas": 1, "openmp": model.solver.threads}
    engine = open_engine(numbering.model, graph, work_directory, resumed=checkpoint is not None)
    with closing(engine), threadpool_limits(threads):
        _Run(numbering, graph, engine, recorder, checkpoint).finish()


class _Run:
    def __init__(
        self,
        numbering: Numbering,
        graph: NodeGraph,
        engine: Engine,
        recorder: Recorder,
        checkpoint: Checkpoint | None,
    ) -> None:
        model = self._model = numbering.model
        self._numbering, self._engine, self._recorder = numbering, engine, recorder
        self._problem = DamageProblem(model, graph)
        self._coupling = StaggeredSolver(model, engine, self._problem)
        self._warned: set[str] = set()
        damage = self._problem.unloaded_damage()
        self._intact_nodes = np.flatnonzero(damage <= ONSET_DAMAGE)
        if checkpoint:
            self._progress = Progress.restore(checkpoint)
            self._problem.commit(self._progress.current.damage, self._progress.history)
            self._coupling.scales = self._progress.scales
        else:
            start = Anchor(0.0, np.zeros(model.mesh.points.size), damage)
            self._progress = Progress(
                0, start, (start,), self._problem.history, self._coupling.scales
            )

    def finish(self) -> None:
        saved_at = time.monotonic()
        try:
            for load in self._model.loads[self._progress.step :]:
                self._take_step(float(load))
                if time.monotonic() - saved_at > _CHECKPOINT_SECONDS:
                    self._save_checkpoint()
                    saved_at = time.monotonic()
        finally:
            self._save_checkpoint()

    def _save_checkpoint(self) -> None:
        self._recorder.save_checkpoint(self._progress.checkpoint(self._numbering.order))

    def _take_step(self, load: float) -> None:
        started, before = time.perf_counter(), self._progress
        step, iterations = before.step + 1, self._coupling.iterations
        try:
            state, after = self._reach(load, before, self._model.solver.max_cuts)
        except RunError as error:
            raise RunError(f"step {step} (load {load:g}) failed: {error}") from error
        onset = not before.cracked and bool((state.damage[self._intact_nodes] > ONSET_DAMAGE).any())
        saved = onset or step in self._model.saved_steps
        if onset and before.step > before.last_saved_step:
            self._save_fields(before.step, self._coupling.revisit(before.current))
            self._coupling.revisit(after.current)
        iterations = self._coupling.iterations - iterations
        self._recorder.add_row(self._row(step, state, iterations, time.perf_counter() - started))
        if onset:
            self._recorder.mark_onset(step, load)
        if saved:
            self._save_fields(step, state)
        self._progress = replace(
            after,
            step=step,
            cracked=before.cracked or onset,
            last_saved_step=step if saved else before.last_saved_step,
        )

    def _reach(self, load: float, start: Progress, cuts: int) -> tuple[Equilibrium, Progress]:
        """Go to `load` and commit, in halves if need be, halving at most `cuts` times."""
        anchors = prediction.usable(start.anchors, start.current, load)
        if self._model.solver.method == "plain":
            anchors = (start.current,)
        guess = prediction.predict(anchors, load)
        try:
            state = self._coupling.converge(guess)
        except ConvergenceError:
            if cuts == 0:
                raise
            halfway = (start.current.load + load) / 2
            _, middle = self._reach(halfway, replace(start, anchors=(start.current,)), cuts - 1)
            return self._reach(load, middle, cuts - 1)
        self._coupling.commit(state)
        current = Anchor(load, state.response.displacement, state.damage)
        if state.corrected or len(anchors) == 1:
            anchors = prediction.corrected(anchors, current, guess)
        return state, replace(
            start,
            current=current,
            anchors=anchors,
            history=self._problem.history,
            scales=self._coupling.scales,
        )

    def _row(self, step: int, state: Equilibrium, iterations: int, seconds: float) -> Row:
        model, internal = self._model, state.response.internal_force
        reaction = internal - model.external_force.at(state.load)
        return Row(
            step=step,
            load=state.load,
            force=float(model.force_weights @ internal - model.force_offset.at(state.load)[0]),
            elastic_energy=state.response.elastic_energy,
            surface_energy=self._problem.surface_energy(state.damage),
            max_damage=float(state.damage.max()),
            iterations=iterations,
            seconds=seconds,
            reactions={name: float(reaction[at].sum()) for name, at in model.reaction_dofs.items()},
        )

    def _save_fields(self, step: int, state: Equilibrium) -> None:
        """`state` must be the engine's last solve."""
        numbering, tensors = self._numbering, self._engine.fields()
        self._recorder.add_snapshot(
            Snapshot(
                step=step,
                load=state.load,
                displacement=numbering.vectors_in_mesh_order(state.response.displacement),
                damage=state.damage[numbering.node_of],
                strain=tensors["strain"][numbering.cell_of],
                stress=tensors["stress"][numbering.cell_of],
                driving_energy=state.response.driving_energy[numbering.cell_of],
            )
        )
        self._warn_of(state)

    def _warn_of(self, state: Equilibrium) -> None:
        model = self._model
        messages = {"resolution": resolution_warning(model.mesh, state.damage, model.length)}
        if model.external_force.at(state.load).any():
            messages["collapse"] = collapse_warning(model.mesh, state.response.displacement)
        for kind, message in messages.items():
            if message and kind not in self._warned:
                self._recorder.warn(message)
                self._warned.add(kind)
