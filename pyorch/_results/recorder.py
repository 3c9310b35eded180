"""Writing a results folder, in an order that is safe to stop at any moment."""

import dataclasses
import json
import logging
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pyorch._arrays import Floats
from pyorch._case import Case
from pyorch._case.schema.case import case_text
from pyorch._mesh import Mesh, save_mesh
from pyorch._mesh.subdomain import Subdomain
from pyorch._model.model import Model
from pyorch._results import layout
from pyorch._results.background import BackgroundWriter
from pyorch._results.checkpoint import write_checkpoint
from pyorch._results.fields import Collection, remove_fields_after, write_fields
from pyorch._results.files import atomic_path, write_text
from pyorch._results.history import History, HistoryFile, read_history
from pyorch._results.peak import UNRESOLVED, judge_peak
from pyorch._results.prepare import remove
from pyorch._results.records import Checkpoint, Row, Snapshot
from pyorch._results.summary import INCOMPLETE, tally, versions

_log = logging.getLogger("pyorch")
_ROUNDING = 1e-12


class FolderRecorder:
    """Takes the steps of a simulation. The caller holds the folder's lock.

    It starts afresh, or after `steps_done`, dropping whatever the folder holds beyond that.
    """

    def __init__(
        self,
        directory: Path,
        case: Case,
        model: Model,
        given_mesh: Mesh,
        library_digest: str | None,
        steps_done: int,
        ranks: int | None,
        finished: bool,
    ) -> None:
        """`ranks` is None without MPI. Nothing of the model's size is kept, unless it adapts."""
        self._directory, self._control = directory, model.control
        self._has_resultant, self._gradual = model.has_resultant, model.crack.gradual
        self._starts_cracked = bool(model.initial_damage.any())
        self._preloaded = model.initial_stress is not None or any(
            each.at(0).any() for each in model.schedules
        )
        self._softens_otherwise = any(material.behaviour for material in case.material)
        self._specimen = case.specimen
        self._planned = model.planned_steps
        self._started = time.perf_counter()
        self._summary = _new_summary(case, model)
        self._summary |= {"ranks": ranks, "library_sha256": library_digest}
        self.steps = steps_done
        """The number of rows so far."""
        if steps_done:
            self._take_up(steps_done)
        else:
            # The checkpoint goes first: it must never outlive the rows that lead to it.
            remove(directory, (layout.CHECKPOINT,))
        self._write_summary(self._summary_now())
        if steps_done:
            remove(directory, () if finished else layout.STALE_AFTER_MORE_STEPS)
        else:
            remove(directory, layout.WRITTEN_BY_A_RUN + layout.DERIVED)
            with atomic_path(directory / layout.MESH) as temporary:
                save_mesh(given_mesh, temporary)
        write_text(directory / layout.CASE, case_text(case, layout.MESH))

        self._output, self._slider = case.output, _slider_column(case, model)
        self._times: list[float] = []
        self._load = 0.0
        if steps_done:
            history = read_history(directory / layout.HISTORY)
            self._times = history[self._slider][:steps_done].astype(float).tolist()
            self._load = float(history["load"][steps_done - 1])
        kept = [step for step in layout.stored_steps(directory) if step <= steps_done]
        self._last_saved = max(kept, default=0)
        self._collection = Collection(directory, {step: self._times[step - 1] for step in kept})
        remove_fields_after(directory, steps_done)
        for step in layout.stored_steps(directory, layout.MESHES):
            if step > steps_done:
                layout.mesh_file(directory, step).unlink()
        self._stored_mesh = given_mesh if model.adaptation else None
        self._history = HistoryFile(directory / layout.HISTORY, model.extra_columns, steps_done)
        self._writer = BackgroundWriter()

    def add(
        self, row: Row, cracked: bool, fields: Callable[[], Snapshot], before: Snapshot | None
    ) -> None:
        """Record a step. `before` holds the fields of the last one, if this is the onset."""
        self.save_fields(before)
        if self.add_row(row, cracked):
            self.save_fields(fields())

    def add_row(self, row: Row, cracked: bool) -> bool:
        """Record a step's figures, and say whether its fields are to be saved."""
        # The row alone is queued, lest it keep a whole step's arrays waiting in memory.
        plain = Row(**{field.name: getattr(row, field.name) for field in dataclasses.fields(Row)})
        self._writer.submit(partial(self._history.append, plain))
        self._count(row)
        self._times.append(float(getattr(row, self._slider)))
        onset = cracked and self._summary["onset_step"] is None
        if onset:
            self._summary |= {"onset_step": row.step, "onset_load": row.load}
            self._writer.submit(partial(self._write_summary, self._summary_now()))
        wanted = onset or self._output.saves(row.step, self._load, row.load, self._planned)
        self.steps, self._load = row.step, row.load
        return wanted

    def lacks_fields(self, step: int) -> bool:
        return step > self._last_saved

    def save_fields(self, snapshot: Snapshot | None) -> None:
        """Unless that step has its fields already."""
        if snapshot is not None and self.lacks_fields(snapshot.step):
            self._save_mesh(snapshot.step, snapshot.mesh)
            self._writer.submit(partial(self._write_snapshot, snapshot), large=True)
            self._last_saved = snapshot.step

    def save_checkpoint(self, checkpoint: Checkpoint, mesh: Mesh) -> None:
        self._save_mesh(checkpoint.step, mesh)
        job = partial(self._write_checkpoint, checkpoint, self._summary_now())
        self._writer.submit(job, large=True)

    def note(self, warnings: Iterable[str]) -> None:
        """Record warnings that the user has seen already."""
        self._summary["warnings"] = list(dict.fromkeys([*self._summary["warnings"], *warnings]))

    def finish(self, status: str, error: str | None, ending: Mapping[str, float | None]) -> None:
        """Wait for the disk, then state how the run ended."""
        self._summary |= ending
        try:
            self._writer.finish()
            self._history.sync()
        except OSError as failure:
            with suppress(OSError):  # a full disk may not take even this
                self._write_end("failed", f"the results could not be written: {failure}")
            raise
        finally:
            self._history.close()
        self._write_end(status, error)

    def _save_mesh(self, step: int, mesh: Mesh) -> None:
        """It goes to the disk before anything that lies on it."""
        if isinstance(mesh, Subdomain) and mesh.whole:
            mesh = mesh.whole
        if self._stored_mesh and mesh is not self._stored_mesh:
            self._stored_mesh = mesh
            self._summary |= {"nodes": mesh.node_count, "cells": mesh.cell_count}
            self._writer.submit(partial(self._write_mesh, step, mesh), large=True)

    def _write_mesh(self, step: int, mesh: Mesh) -> None:
        path = layout.mesh_file(self._directory, step)
        path.parent.mkdir(exist_ok=True)
        with atomic_path(path) as temporary:
            save_mesh(mesh, temporary)

    def _write_end(self, status: str, error: str | None) -> None:
        # Ctrl-C may have fallen between a row and its count.
        history, summary = read_history(self._directory / layout.HISTORY), self._summary
        summary |= tally(history, self._has_resultant)
        if (summary["onset_step"] or 0) > summary["steps"]:  # its row did not fit on the disk
            summary |= {"onset_step": None, "onset_load": None}
        if summary["peak_force"] is not None:
            broke = summary["onset_step"]
            if self._gradual:  # whose onset may come long before it gives way
                new_crack = broke == 1 and not self._starts_cracked
                broke = 1 if new_crack and history["max_damage"][0] > 0.5 else None
            energy = history["surface_energy"]
            cracking = np.diff(energy, prepend=0) > _ROUNDING * energy
            summary["peak"], warning = judge_peak(
                history,
                broke,
                _driven(history, self._control),
                cracking | self._softens_otherwise,
                self._preloaded,
            )
            if summary["limit_load"] is not None and summary["peak"] == "not reached":
                summary["peak"] = "limit"
            # A largest force that is no peak would pass for a strength.
            if self._specimen is not None and summary["peak"] in ("resolved", "limit"):
                summary["specimen"] = self._specimen.figures(abs(summary["peak_force"]))
            if warning:
                _log.warning("%s", warning)
                self.note([warning])
        self._write_summary(self._summary_now() | {"status": status, "error": error})

    def _count(self, row: Row) -> None:
        summary = self._summary
        summary["steps"] = row.step
        summary["iterations"] += row.iterations
        if self._has_resultant and abs(row.force) >= abs(summary["peak_force"] or 0):
            summary |= {"peak_force": row.force, "peak_load": row.load}

    def _take_up(self, steps_done: int) -> None:
        earlier = layout.read_summary(self._directory)
        # The peak is judged anew, on the whole of the longer path.
        self.note(warning for warning in earlier["warnings"] if UNRESOLVED not in warning)
        self._started -= earlier["seconds"]
        if earlier["onset_step"] is not None and earlier["onset_step"] <= steps_done:
            self._summary |= {key: earlier[key] for key in ("onset_step", "onset_load")}
        history = read_history(self._directory / layout.HISTORY)
        kept = {name: column[:steps_done] for name, column in history.items()}
        self._summary |= tally(kept, self._has_resultant)

    def _summary_now(self) -> dict[str, Any]:
        return self._summary | {"seconds": round(time.perf_counter() - self._started, 3)}

    def _write_summary(self, summary: dict[str, Any]) -> None:
        write_text(self._directory / layout.SUMMARY, json.dumps(summary, indent=2) + "\n")

    def _write_snapshot(self, snapshot: Snapshot) -> None:
        write_fields(self._directory, snapshot)
        self._collection.append(snapshot.step, self._times[snapshot.step - 1])

    def _write_checkpoint(self, checkpoint: Checkpoint, summary: dict[str, Any]) -> None:
        self._history.sync()
        self._write_summary(summary)
        write_checkpoint(self._directory, checkpoint)


def _driven(history: History, control: str) -> Floats:
    """(steps,): what the steps prescribe. A snap-back counts as going on."""
    if control != "path":
        return history[control]
    changes = np.diff(history["load"], prepend=0)
    cracking = np.diff(history["surface_energy"], prepend=np.inf) > 0
    onwards = np.abs(changes) * np.sign(history["load"])
    return np.asarray(np.where(cracking, onwards, changes).cumsum())


def _slider_column(case: Case, model: Model) -> str:
    """ParaView sorts by time, so the load can serve as time only while it rises."""
    if model.control == "path":
        return "step"
    if model.control != "load" or any(
        segment.duration is not None for segment in case.loading.steps
    ):
        return "time"
    return (
        "load"
        if (np.diff(np.append(0, model.loads) if model.automatic[0] else model.loads) > 0).all()
        else "step"
    )


def _new_summary(case: Case, model: Model) -> dict[str, Any]:
    return {
        "format_version": layout.FORMAT_VERSION,
        "name": case.name,
        "status": INCOMPLETE,
        "error": None,
        "peak_force": None,
        "peak_load": None,
        "peak": None if model.has_resultant else "undefined",
        "limit_load": None,
        "collapse_load": None,
        "onset_load": None,
        "onset_step": None,
        "steps": 0,
        "planned_steps": model.planned_steps,
        "iterations": 0,
        "seconds": 0.0,
        "nodes": model.mesh.node_count,
        "cells": model.mesh.cell_count,
        "length": model.length,
        "engine": model.solver.engine,
        "warnings": [],
        "versions": versions(model.solver.engine),
    }
