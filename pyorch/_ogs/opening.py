"""A case from wherever a user may keep one, an OpenGeoSys project included."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyorch._case import Case, load_case
from pyorch._case.load import CaseSource, bundled_cases, case_from_data, find_file
from pyorch._errors import InputError
from pyorch._results import Results, layout

PROJECT_SUFFIXES = (".prj", ".xml")
PROJECT_FLAGS = {
    "project.patches": "--patch",
    "project.run_script": "--run-script",
    "project.like_ogs": "--like-ogs",
}
"""The overrides that say how a project is read."""
_MASONRY = (
    "OrthoMasonry is solved with the exact no-tension split. OpenGeoSys's 2D formula uses two of "
    "the three eigenvalues, and leaves a crack stiffer: on its own shear benchmark it ends at a "
    "force of 279, and the exact split at 202. To repeat its results, use --like-ogs."
)
_ADAPTIVE = (
    "The files that the project's <output> asks for lie on its own meshes, so with mesh.adapt they "
    "are not written. fields.pvd has the same steps, each on its refined mesh."
)


@dataclass(frozen=True)
class Source:
    case: Case
    notices: tuple[str, ...] = ()
    write_own_output: Callable[[Results], None] | None = None


def open_source(source: CaseSource, overrides: Mapping[str, Any] | None) -> Source:
    """`load_case`, which also takes a project or a results folder."""
    if not isinstance(source, Case | Mapping):
        path = find_file(Path(source))
        if path.suffix.lower() in PROJECT_SUFFIXES:
            return _open_project(path, dict(overrides or {}))
        if is_results_folder(source):
            source = path / layout.CASE
    for key, flag in PROJECT_FLAGS.items():
        if key in (overrides or {}):
            raise InputError(
                f"{flag} is for an OpenGeoSys project, and this is a case: leave it out"
            )
    return Source(load_case(source, overrides))


def _open_project(path: Path, overrides: dict[str, Any]) -> Source:
    from pyorch._ogs.reading import convert

    patches, run_script, like_ogs = (overrides.pop(key, False) for key in PROJECT_FLAGS)
    if not isinstance(run_script, bool) or not isinstance(like_ogs, bool):
        raise InputError("project.run_script and project.like_ogs are true or false")
    files = patches if isinstance(patches, list | tuple) else [patches] * bool(patches)
    project = convert(path, [find_file(Path(str(file))) for file in files], run_script, like_ogs)
    case = case_from_data(project.case, overrides, str(path), path.parent)
    notices = list(project.notices)
    if case.model.split == project.case["model"]["split"] == "no-tension":
        notices += [_MASONRY] * (project.case["mesh"].dimension == 2)
    notices += [_ADAPTIVE] * bool(case.mesh.adapt)
    return Source(case, tuple(notices), project.write_output)


def is_results_folder(source: str | os.PathLike[str]) -> bool:
    # `pyorch run tension -o tension` must mean the same when it is given again.
    return str(source) not in bundled_cases() and Path(source, layout.SUMMARY).is_file()
