"""Writing a results folder, in an order that is safe to stop at any moment."""

import copy
import json
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pyorch._case import Case
from pyorch._case.model import Model
from pyorch._case.schema import case_text
from pyorch._mesh import save_mesh
from pyorch._results import layout
from pyorch._results.background import BackgroundWriter
from pyorch._results.checkpoint import write_checkpoint
from pyorch._results.fields import write_collection, write_fields
from pyorch._results.files import atomic_path, write_text
from pyorch._results.history import HistoryFile, read_history
from pyorch._results.prepare import library_digest, remove
from pyorch._results.records import Checkpoint, Row, Snapshot
from pyorch._results.summary import INCOMPLETE, Tally, versions

_log = logging.getLogger("pyorch")


class FolderRecorder:
    """Takes what the fracture loop hands over. The caller holds the folder's lock.

    It starts afresh, or after `steps_done`, dropping whatever the folder holds beyond that.
    """

    def __init__(
        self,
        directory: Path,
        case: Case,
        model: Model,
        steps_done: int,
        on_row: Callable[[Row], None],
    ) -> None:
        self._directory, self._model, self._on_row = directory, model, on_row
        self._started = time.perf_counter()
        self._tally = Tally()
        self._summary = _new_summary(case, model)
        if steps_done:
            self._take_up(steps_done)
        else:
            # The checkpoint goes first: it must never outlive the rows that lead to it.
            remove(directory, (layout.CHECKPOINT,))
        self._write_summary(self._summary_now())
        if steps_done:
            remove(
                directory, layout.STALE_AFTER_MORE_STEPS if steps_done < len(model.loads) else ()
            )
        else:
            remove(directory, layout.WRITTEN_BY_A_RUN + layout.DERIVED)
            with atomic_path(directory / layout.MESH) as temporary:
                save_mesh(model.mesh, temporary)
        write_text(directory / layout.CASE, case_text(case, layout.MESH))

        # ParaView sorts by time, so the load can serve as time only while it rises.
        rising = (np.diff(model.loads) > 0).all()
        self._times = model.loads if rising else np.arange(1.0, len(model.loads) + 1)
        stored = layout.stored_steps(directory)
        self._saved = {step for step in stored if step <= steps_done}
        self._write_collection()
        for step in set(stored) - self._saved:
            layout.field_file(directory, step).unlink()
        self._history = HistoryFile(directory / layout.HISTORY, [*model.reaction_dofs], steps_done)
        self._writer = BackgroundWriter()

    def add_row(self, row: Row) -> None:
        self._writer.submit(partial(self._history.append, row))
        self._tally.add(row.load, row.force, row.iterations)
        self._on_row(row)

    def add_snapshot(self, snapshot: Snapshot) -> None:
        self._writer.submit(partial(self._write_snapshot, copy.deepcopy(snapshot)), large=True)

    def mark_onset(self, step: int, load: float) -> None:
        self._summary |= {"onset_step": int(step), "onset_load": float(load)}
        self._writer.submit(partial(self._write_summary, self._summary_now()))

    def save_checkpoint(self, checkpoint: Checkpoint) -> None:
        job = partial(self._write_checkpoint, copy.deepcopy(checkpoint), self._summary_now())
        self._writer.submit(job, large=True)

    def warn(self, message: str) -> None:
        _log.warning("%s", message)
        self.note(message)

    def note(self, warning: str) -> None:
        """Record a warning that the user has seen already."""
        if warning not in self._summary["warnings"]:
            self._summary["warnings"].append(warning)

    def finish(self, status: str, error: str | None = None) -> None:
        """Wait for the disk, then state how the run ended."""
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

    def _write_end(self, status: str, error: str | None) -> None:
        # Ctrl-C may have fallen between a row and its count.
        self._tally = Tally.of(read_history(self._directory / layout.HISTORY))
        self._write_summary(self._summary_now() | {"status": status, "error": error})

    def _take_up(self, steps_done: int) -> None:
        earlier = layout.read_summary(self._directory)
        self._summary["warnings"] = earlier["warnings"]
        self._started -= earlier["seconds"]
        if earlier["onset_step"] is not None and earlier["onset_step"] <= steps_done:
            self._summary |= {key: earlier[key] for key in ("onset_step", "onset_load")}
        history = read_history(self._directory / layout.HISTORY)
        self._tally = Tally.of({name: column[:steps_done] for name, column in history.items()})

    def _summary_now(self) -> dict[str, Any]:
        seconds = round(time.perf_counter() - self._started, 3)
        return copy.deepcopy(self._summary) | vars(self._tally) | {"seconds": seconds}

    def _write_summary(self, summary: dict[str, Any]) -> None:
        write_text(self._directory / layout.SUMMARY, json.dumps(summary, indent=2) + "\n")

    def _write_snapshot(self, snapshot: Snapshot) -> None:
        write_fields(self._directory, self._model.mesh, snapshot)
        self._saved.add(snapshot.step)
        self._write_collection()

    def _write_collection(self) -> None:
        times = {step: float(self._times[step - 1]) for step in self._saved}
        write_collection(self._directory, times)

    def _write_checkpoint(self, checkpoint: Checkpoint, summary: dict[str, Any]) -> None:
        self._history.sync()
        self._write_summary(summary)
        write_checkpoint(self._directory, checkpoint)


def _new_summary(case: Case, model: Model) -> dict[str, Any]:
    return {
        "format_version": layout.FORMAT_VERSION,
        "name": case.name,
        "status": INCOMPLETE,
        "error": None,
        "peak_force": None,
        "peak_load": None,
        "onset_load": None,
        "onset_step": None,
        "steps": 0,
        "planned_steps": len(model.loads),
        "iterations": 0,
        "seconds": 0.0,
        "nodes": model.mesh.node_count,
        "cells": model.mesh.cell_count,
        "engine": model.solver.engine,
        "warnings": [],
        "versions": versions(model.solver.engine),
        "library_sha256": library_digest(case),
    }
