"""A case from wherever a user may keep one, an OpenGeoSys project included."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyorch._case import Case, load_case
from pyorch._case.load import CaseSource, bundled_cases, case_from_data, find_file
from pyorch._results import Results, layout


@dataclass(frozen=True)
class Source:
    case: Case
    notices: tuple[str, ...] = ()
    write_own_output: Callable[[Results], None] | None = None


def open_source(source: CaseSource, overrides: Mapping[str, Any] | None) -> Source:
    """`load_case`, which also takes a project or a results folder."""
    if not isinstance(source, Case | Mapping):
        path = find_file(Path(source))
        if path.suffix.lower() == ".prj":
            from pyorch._ogs.reading import convert

            project = convert(path)
            case = case_from_data(project.case, overrides, str(path), path.parent)
            return Source(case, tuple(project.notices), project.write_output)
        if is_results_folder(source):
            source = path / layout.CASE
    return Source(load_case(source, overrides))


def is_results_folder(source: str | os.PathLike[str]) -> bool:
    # `pyorch run tension -o tension` must mean the same when it is given again.
    return str(source) not in bundled_cases() and Path(source, layout.SUMMARY).is_file()
