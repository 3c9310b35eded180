"""Reading a results folder."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from pyorch._case import Case, build_model, load_case
from pyorch._errors import InputError
from pyorch._mesh import Mesh, load_mesh
from pyorch._model.model import Model
from pyorch._results import layout
from pyorch._results.fields import read_fields
from pyorch._results.files import is_locked
from pyorch._results.history import History, read_history
from pyorch._results.records import Snapshot
from pyorch._results.summary import INCOMPLETE, tally


class Results:
    """A results folder as it was when opened: finished, stopped or still being written.

    Args:
        directory: The folder. `run` and `open_results` both return its `Results`.

    Example:
        >>> results = pyorch.run("tension-coarse", "plate", resume=True)
        >>> print(results.history["force"].max() == results.summary["peak_force"])
        True
    """

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self.directory = Path(directory).expanduser().absolute()
        """The folder's absolute path."""
        was_locked = is_locked(self.directory)
        self.summary: dict[str, Any] = layout.read_summary(self.directory)
        """summary.json. Its status is completed, failed, interrupted or running."""
        self.history: History = read_history(self.directory / layout.HISTORY)
        """The columns of history.csv."""
        steps = len(self.history["step"])
        self.saved_steps = [step for step in layout.stored_steps(self.directory) if step <= steps]
        """The steps that have fields, rising."""
        self._saved = frozenset(self.saved_steps)
        self._refined = layout.stored_steps(self.directory, layout.MESHES)
        # A mesh is one object for as long as anything holds it, so `is` tells whether it changed.
        self._meshes = WeakValueDictionary[int, Mesh]()
        self._latest_mesh: Mesh | None = None
        if self.summary["status"] == INCOMPLETE:
            running = was_locked or is_locked(self.directory)
            self.summary["status"] = "running" if running else "interrupted"
            self.summary |= tally(self.history, self.summary.get("peak") != "undefined")

    def __repr__(self) -> str:
        return (
            f"<Results {self.directory}: {self.summary['status']}, {self.summary['steps']} steps>"
        )

    @cached_property
    def case(self) -> Case:
        """The case as it was run, on the folder's own mesh."""
        return load_case(self._stored(layout.CASE))

    @cached_property
    def mesh(self) -> Mesh:
        """The mesh that the fields lie on. With `mesh.adapt`, it is that of the last saved step."""
        return self.mesh_at(self.saved_steps[-1] if self.saved_steps else 0)

    def mesh_at(self, step: int) -> Mesh:
        """The mesh of a step that has fields or the checkpoint. Step 0 has the case's own.

        :meta private:
        """
        since = max((each for each in self._refined if each <= step), default=0)
        path = layout.mesh_file(self.directory, since) if since else self._stored(layout.MESH)
        mesh = self._meshes.get(since) or load_mesh(path)
        self._meshes[since] = self._latest_mesh = mesh
        return mesh

    def fields(self, step: int | None = None) -> Snapshot:
        """The fields of a saved step.

        Args:
            step: One of `saved_steps`, by default the last.

        Example:
            >>> results = pyorch.run("tension-coarse", "plate", resume=True)
            >>> at_onset = results.fields(results.summary["onset_step"])
            >>> print(at_onset.damage.max() > 0.95)
            True
        """
        if not self.saved_steps:
            raise InputError(f"{self.directory} holds no fields yet")
        step = self.saved_steps[-1] if step is None else step
        if step not in self._saved:
            saved = ", ".join(map(str, self.saved_steps))
            raise InputError(f"step {step} has no fields in {self.directory}; these have: {saved}")
        load = float(self.history["load"][step - 1])
        return read_fields(self.directory, self.mesh_at(step), step, load)

    @cached_property
    def model(self) -> Model:
        """The discrete problem, for pyorch's own analyses.

        :meta private:
        """
        return self._model_on(self.mesh)

    def model_on(self, mesh: Mesh) -> Model:
        """Likewise, on the mesh of any step.

        :meta private:
        """
        return self.model if mesh is self.mesh else self._model_on(mesh)

    def _model_on(self, mesh: Mesh) -> Model:
        # Any driver reads the same declarations, and this machine may have no MGIS.
        return build_model(load_case(self.case_on(mesh), {"solver.driver": "embedded"}))

    def case_on(self, mesh: Mesh) -> Case:
        """The case, fixed on the mesh of any step.

        :meta private:
        """
        return load_case(self.case, {"mesh": {"in_memory": mesh, "adapt": False}})

    def _stored(self, name: str) -> Path:
        if not (self.directory / name).exists():
            raise InputError(f"{self.directory} has no {name}: its run stopped before any step")
        return self.directory / name


def open_results(directory: str | os.PathLike[str]) -> Results:
    """Open the folder that a run wrote, or is writing.

    Args:
        directory: The results folder. Open it again to see newer steps.

    Example:
        >>> _ = pyorch.run("tension-coarse", "plate", resume=True)
        >>> pyorch.open_results("plate").summary["status"]
        'completed'
    """
    return Results(directory)
