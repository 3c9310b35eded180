"""A case as an OpenGeoSys project."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from pyorch._analysis.material import cell_damage
from pyorch._analysis.notches import seeded_damage
from pyorch._arrays import Floats
from pyorch._case import Case, build_model
from pyorch._case.load import CaseSource
from pyorch._errors import InputError
from pyorch._mesh import Mesh
from pyorch._model.model import Model
from pyorch._ogs.opening import is_results_folder
from pyorch._ogs.writing.standalone import End, write_standalone_project
from pyorch._results import Results, open_results
from pyorch._results.checkpoint import read_checkpoint, with_pieces
from pyorch._results.files import PARTIAL_PREFIX
from pyorch._results.prepare import checkpoint_mesh
from pyorch._solve.parallel.states import checkpointed_state
from pyorch._tasks.run import open_case

_log = logging.getLogger("pyorch")


def export(
    case: CaseSource | Results,
    output: str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> Path:
    """Write a project that plain `ogs` runs, and return the path of its `.prj` file.

    The project follows the case's load path at a fixed damage. From a run with an initial stress,
    it starts where that run has ended instead, and holds the last load for one step.

    Args:
        case: A case, as for `run`, which gives its initial damage. A results folder or `Results`
            gives the damage of its last saved step, on that step's mesh.
        output: The folder for the project and its meshes.
        overrides: New values by dotted key, as for `load_case`.
        overwrite: Replace files that are already in the folder.

    Example:
        >>> pyorch.export("shear-coarse", "project", overwrite=True).name
        'shear_coarse.prj'
    """
    if isinstance(case, str | os.PathLike) and is_results_folder(case):
        case = open_results(case)
    end = None
    if not isinstance(case, Results):
        resolved = open_case(case, overrides)
        model = build_model(resolved)
        nodal = seeded_damage(model)
    else:
        resolved = open_case(_on_mesh(case, case.mesh), overrides)
        model = build_model(resolved)
        nodal = _last_damage(case, model)
        if model.initial_stress is not None:
            model, nodal, end = _last_state(case, overrides)

    directory = Path(output).expanduser()
    try:
        directory.mkdir(parents=True, exist_ok=True)
        staging = TemporaryDirectory(prefix=PARTIAL_PREFIX, dir=directory)
    except OSError as error:
        raise InputError(f"cannot write to the folder {directory} ({error.strerror})") from error
    with staging as name:
        staged = Path(name)
        damage = damage_by_cell(model, nodal)
        project = write_standalone_project(model, damage, staged, resolved.name, end)
        files = sorted(path.name for path in staged.iterdir())
        if not overwrite and (clashes := [f for f in files if (directory / f).exists()]):
            raise InputError(
                f"{directory} already holds {', '.join(clashes)}: "
                "choose another folder, or replace them with --overwrite"
            )
        for file in files:
            (staged / file).replace(directory / file)
    if model.adaptation:
        _log.warning(
            "OpenGeoSys does not follow mesh.adapt, so the project has the mesh that a run starts "
            "on. For the refined one, run the case and export its results folder"
        )
    if model.thickness != 1:
        _log.warning(
            "the project's forces are per unit thickness: multiply them by model.thickness = %g "
            "to compare them with a run's",
            model.thickness,
        )
    return directory / project.name


def damage_by_cell(model: Model, nodal: Floats) -> Floats:
    """1 − sqrt(cell mean of g), which is what an engine is given."""
    return cell_damage(model)(nodal).clip(0, 1)


def _on_mesh(results: Results, mesh: Mesh) -> Case:
    return results.case_on(mesh) if results.case.mesh.adapt else results.case


def _last_state(results: Results, overrides: Mapping[str, Any] | None) -> tuple[Model, Floats, End]:
    """The model, the damage and the rest of the state, at the checkpoint."""
    directory = results.directory
    if not (checkpoint := read_checkpoint(directory)):
        raise InputError(f"{directory} has no checkpoint, so its stress cannot be exported")
    checkpoint = with_pieces(directory, checkpoint)
    case = _on_mesh(results, checkpoint_mesh(directory, checkpoint))
    model = build_model(open_case(case, overrides))
    state = checkpointed_state(model, checkpoint)
    return model, state.now.damage, End(state.now.load, state.now.displacement, state.at("point"))


def _last_damage(results: Results, model: Model) -> Floats:
    if not results.saved_steps:
        raise InputError(f"{results.directory} holds no fields yet, so it has no damage to export")
    if not np.array_equal(results.mesh.points, model.mesh.points):
        raise InputError(f"the damage in {results.directory} belongs to its mesh: keep that mesh")
    return results.fields(results.saved_steps[-1]).damage
