"""A case, solved step by step."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from threadpoolctl import ThreadpoolController

from pyorch._analysis.notch_doubts import notch_doubts
from pyorch._arrays import Floats
from pyorch._case import Case, load_case
from pyorch._case.build.controls import check_path
from pyorch._case.build.tool_conflicts import check_tools
from pyorch._case.load import CaseSource
from pyorch._case.problem import Problem
from pyorch._errors import RunError, blame
from pyorch._materials.behaviour.library import Library
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.refinement import Refinement
from pyorch._model.model import Model
from pyorch._ogs.opening import open_source
from pyorch._physics.heat.temperature import refuse_changed_series
from pyorch._physics.mechanics.engine import CellFields
from pyorch._physics.mechanics.solid import intact_moduli, refuse_lost_memory
from pyorch._ranks import ALONE, Ranks
from pyorch._results.records import Checkpoint, Collapse, Snapshot
from pyorch._solve.adaptation.transfer import Transfer
from pyorch._solve.coupling.staggered import Equilibrium
from pyorch._solve.engines import check_engine
from pyorch._solve.fields import Field
from pyorch._solve.measures import energies, forces, gauge_readings
from pyorch._solve.numbering import Numbering
from pyorch._solve.parallel.states import checkpointed_state, select_state
from pyorch._solve.plausibility import crushing_warning, early_opening_warning, resolution_warning
from pyorch._solve.stages import Stages
from pyorch._solve.state import State, number, stored_node_order
from pyorch._solve.step import Step, snapshot
from pyorch._solve.stepping.collapse import limit_warning, why_no_step
from pyorch._solve.stepping.prediction import Sample
from pyorch._solve.stepping.sequence import force_numbers, has_ended

_log = logging.getLogger("pyorch")
_UNSTABLE = "is in balance, but may not be stable"


class Simulation:
    """A checked case, ready to be solved in a loop of your own. It writes no results folder.

    Args:
        case: The case, as for `run`. All that can be wrong with it raises `InputError` here.
        overrides: New values by dotted key, as for `load_case`.

    Example:
        >>> simulation = pyorch.Simulation("tension-coarse", overrides={"material.angle": 45})
        >>> simulation.mesh.dimension, simulation.warnings
        (2, [])
    """

    case: Case
    """The checked case, with its overrides."""
    warnings: list[str]
    """Every warning so far. Each also goes to the logger `pyorch`."""
    limit_load: float | None
    """The load at which the run ended early, because the body could carry no more."""
    collapse_load: float | None
    """The load just beyond that, at which it kept moving."""

    def __init__(self, case: CaseSource, *, overrides: Mapping[str, Any] | None = None) -> None:
        self._begin(ALONE)
        self._check(case, overrides)

    def _begin(self, ranks: Ranks) -> None:
        self._ranks, self.warnings, self.limit_load = ranks, [], None
        self.collapse_load = None
        self._collapse: Collapse | None = None
        self._on_motion: Callable[[int, float], None] = lambda steps, unbalanced: None
        self._work_directory: Path | None = None
        self._numbering: Numbering | None = None
        self._state: State | None = None
        self._last_fields: CellFields | None = None
        self._next_crack_check = 0.0
        self._crack_checks = [resolution_warning, crushing_warning, early_opening_warning]

    def _check(self, case: CaseSource, overrides: Mapping[str, Any] | None) -> None:
        self._source = open_source(case, overrides)
        self.case = self._source.case
        _log.addFilter(self._note)
        try:
            self._problem = Problem(self.case)
            model = self._problem.first_model()
        finally:
            _log.removeFilter(self._note)
        if self.case.model.length is None:
            self.case = load_case(self.case, {"model.length": model.length})
        # From here on, a rebuilt library changes neither the answer nor the digest beside it.
        self._library = Library(model.library)
        self._model = self._with_library(model)
        check_engine(self._model, self._ranks)
        intact_moduli(self._model)  # a behaviour that refuses its input does so here
        # Not among the model's own checks, since a stored result with such a conflict must open.
        with blame(self.case._origin):
            check_path(self._model)
            conflicts = list(check_tools(model))
        for warning in (*self._source.notices, *model.warnings, *conflicts, *notch_doubts(model)):
            self._warn(warning)

    @property
    def mesh(self) -> Mesh:
        """The mesh that the arrays of the last step lie on. Only `mesh.adapt` ever changes it."""
        return self._numbering.mesh if self._numbering else self._model.mesh

    def steps(self) -> Iterator[Step]:
        """Solve one step after another, and yield each once it has converged.

        Leave the loop to stop; a later call goes on from there. A step that fails raises RunError.

        Example:
            >>> simulation = pyorch.Simulation("tension-coarse")
            >>> for state in simulation.steps():
            ...     if state.step == 2:
            ...         break
            >>> next(simulation.steps()).step
            3
        """
        self._numbering = self._numbering or Numbering(self._model)
        if self._finished:
            return
        with ExitStack() as stack:
            folder = self._work_directory or Path(stack.enter_context(TemporaryDirectory()))
            run = stack.enter_context(
                closing(
                    Stages(self._numbering, self._state, self._refined, folder, self._on_motion)
                )
            )
            if self._state is not None and self._last_fields is None:
                found = run.stage.stepper.evaluate()
                self._last_fields = _with_energy(run.stage.engine.fields(), found)
                run.stage.engine.commit()
            pools = ThreadpoolController()
            while not self._finished:
                # Threads of BLAS would only spin against those of the compiled loops.
                with pools.limit(limits={"blas": 1, "openmp": self._model.solver.threads}):
                    if self._state is None and self._model.initial_stress is not None:
                        self._balance_at_rest(run)
                    step = self._take_step(run)
                if step is not None:
                    state = self._state
                    yield step
                    if self._state is not state:
                        raise RunError("another loop over `steps()` has moved this simulation on")

    @property
    def _finished(self) -> bool:
        return self._state is not None and has_ended(self._model, self._state)

    def _model_on(self, mesh: Mesh) -> Model:
        return self._with_library(self._problem.model_on(mesh))

    def _refined(
        self, old: Numbering, refinement: Refinement | None, states: Sequence[State]
    ) -> tuple[Numbering, list[State]]:
        assert refinement is not None
        new = Numbering(self._model_on(refinement.mesh))
        return new, list(map(Transfer(old, refinement, new).state, states))

    def _with_library(self, model: Model) -> Model:
        own = self.case.model.library is not None
        return replace(model, library=self._library.image) if own else model

    def _balance_at_rest(self, run: Stages) -> None:
        run.balance_at_rest()
        if run.stage.stepper.has_cracked(run.before.now.damage):
            self._warn(
                "the body cracks before the first step, while its initial stress finds its "
                "balance, so the onset says nothing about the load"
            )

    def _take_step(self, run: Stages) -> Step | None:
        """None if the body collapses before it has moved on at all."""
        started, iterations, index = time.perf_counter(), run.iterations, run.before.step
        control, whole, reached = run.take_step()
        ending = {} if whole else self._collapsed(run)
        if reached is None:
            assert self._state is not None
            self._state = replace(self._state, arrays={**self._state.arrays, **_numbers(ending)})
            return None

        stage, before, found, tensors = reached
        model, stepper, problem = stage.model, stage.stepper, stage.problem
        now, fields = stepper.now, _with_energy(tensors, found)
        cracked = bool(before.number("cracked")) or stepper.has_cracked(now.damage)
        energy = energies(problem, found, before.now.damage, before.number("surplus_energy"))
        force, reactions = forces(model, found)
        onset = cracked and not before.number("cracked")
        earlier = self._snapshot() if onset else None
        numbers = {"cracked": cracked, "surplus_energy": energy.surplus} | ending
        numbers |= force_numbers(model, before, now, force, control.outwards)
        numbers |= control.numbers(force)
        if numbers.get("jumped"):
            self._warn(
                f"the path was lost at load {before.now.load:.4g}, so step {index + 1} is a jump, "
                'as with control = "load"'
            )
        if stepper.stability.doubt and not any(_UNSTABLE in each for each in self.warnings):
            self._warn(f"step {index + 1} {_UNSTABLE}: {stepper.stability.doubt}")
        self._state = stepper.state(index + 1, _numbers(numbers))
        self._numbering, self._last_fields = stage.numbering, fields
        run.go_on_from(self._numbering, self._state)
        if cracked and (self._finished or energy.surface > self._next_crack_check):
            self._check_cracks(now.damage, fields, energy.surface)
        return Step(
            step=index + 1,
            time=now.time,
            load=now.load,
            force=force,
            elastic_energy=model.thickness * energy.elastic,
            surface_energy=model.thickness * energy.surface,
            burst_energy=model.thickness * stepper.burst_energy,
            max_damage=self._ranks.max(now.damage.max()),
            iterations=run.iterations - iterations,
            seconds=time.perf_counter() - started,
            reactions=reactions,
            gauges=gauge_readings(model, found, fields),
            cracked=cracked,
            _numbering=self._numbering,
            _sample=now,
            _cell_fields=fields,
            _before_onset=earlier,
        )

    def _collapsed(self, run: Stages) -> dict[str, float]:
        """End the run, and return what its state is to keep of that."""
        stepper, numbering = run.stage.stepper, run.stage.numbering
        fallen = stepper.collapse or stepper.now
        self._end_at_limit(stepper.now, fallen.load)
        if stepper.collapse and not self._ranks.distributed:
            moved = (fallen.displacement - stepper.now.displacement).reshape(len(fallen.damage), -1)
            fields = (numbering.in_mesh_order(Field("node", v)) for v in (fallen.damage, moved))
            self._collapse = Collapse(numbering.mesh, fallen.load, *fields)
        return {"at_limit": 1, "collapse_load": fallen.load}

    def _end_at_limit(self, last: Sample, collapse_load: float) -> None:
        if last.time == 0:
            raise RunError(why_no_step(self._model))
        if self._model.control == "load":
            self.limit_load, self.collapse_load = last.load, collapse_load or last.load
        self._warn(limit_warning(self._model, last))

    def _check_cracks(self, damage: Floats, fields: CellFields, surface_energy: float) -> None:
        assert self._numbering is not None
        self._next_crack_check = 1.2 * surface_energy
        for check in list(self._crack_checks):
            if message := check(self._numbering.model, damage, fields):
                self._crack_checks.remove(check)
                self._warn(message)

    def _warn(self, message: str) -> None:
        if not self._ranks.rank:
            _log.warning("%s", message)
        self.warnings.append(message)

    def _note(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            self.warnings.append(record.getMessage())
        return True

    # What `run` needs to keep a simulation in a folder.

    def _snapshot(self) -> Snapshot | None:
        """The fields of the last converged step, if they are known."""
        if not (self._state and self._numbering and self._last_fields):
            return None
        return snapshot(self._state.step, self._numbering, self._state.now, self._last_fields())

    def _checkpoint(self) -> Checkpoint | None:
        if not (self._state and self._numbering):
            return None
        state = self._state
        # A behaviour with a memory cannot be asked again for a step that it has committed.
        if self._ranks.any(bool(state.at("point"))) and self._last_fields:
            fields = {f"saved_{k}": Field("cell", v) for k, v in self._last_fields().items()}
            state = replace(state, arrays={**state.arrays, **fields})
        return state.checkpoint(self._numbering.selection, self._ranks.distributed)

    def _open(self, find: Callable[[], tuple[Checkpoint, Mesh] | None]) -> None:
        """Go on from the checkpoint that the first rank may find, with the mesh that it lies on."""
        if (found := find()) is None:
            return
        checkpoint, model = found[0], self._model_to_resume(*found)
        if checkpoint.pieces:
            self._numbering = Numbering(model)
            whole = checkpointed_state(model, checkpoint)
            self._resume(select_state(model, whole, self._numbering.selection))
        else:
            self._numbering = Numbering(model, stored_node_order(checkpoint))
            self._resume(State.restore(checkpoint))

    def _model_to_resume(self, checkpoint: Checkpoint, mesh: Mesh) -> Model:
        model = self._model_on(mesh) if self._model.adaptation else self._model
        if not any(State.restore(each).at("point") for each in checkpoint.pieces or (checkpoint,)):
            refuse_lost_memory(model)
        elif model.temperature and model.temperature.series:
            memory = checkpointed_state(model, checkpoint).at("point")
            refuse_changed_series(model, memory["temperature"])
        return model

    def _resume(self, state: State) -> None:
        self._state = state
        saved = {
            k.removeprefix("saved_"): v
            for k, v in state.at("cell").items()
            if k.startswith("saved_")
        }
        self._last_fields = saved.copy if saved else None
        if state.number("at_limit"):
            self._end_at_limit(state.now, state.number("collapse_load"))


def _numbers(values: Mapping[str, float]) -> dict[str, Field]:
    return {name: number(each) for name, each in values.items()}


def _with_energy(tensors: CellFields, found: Equilibrium) -> CellFields:
    energy = found.response.driving_energy
    return lambda: tensors() | {"driving_energy": energy}
