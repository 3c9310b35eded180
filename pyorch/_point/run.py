"""A whole point test: from its file to its table and pictures."""

import logging
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats
from pyorch._errors import InputError, RunError, blame
from pyorch._point.build import build_problem
from pyorch._point.driver import State, drive, initial_state
from pyorch._point.material import ResolvedMaterial
from pyorch._point.mtest.checks import failed_checks
from pyorch._point.mtest.columns import format_res
from pyorch._point.mtest.reader import read_mtest
from pyorch._point.problem import Problem
from pyorch._point.schema import PointFile, PointSource, load_point, origin_of
from pyorch._point.strength import Strengths, strengths
from pyorch._point.table import tabulate
from pyorch._point.tangent import TANGENT_TOLERANCE
from pyorch._point.triaxial import TriaxialStrengths, triaxial_strengths
from pyorch._results.files import FolderLock, write_text
from pyorch._results.sweep import write_table
from pyorch._text import read_text

TABLE_FILE = "point.csv"


@dataclass(frozen=True, eq=False)
class PointResults:
    """What a point test gave. A table that was not asked for is empty.

    Example:
        >>> point = {"material": {"E": 1, "nu": 0, "Gc": 3}, "model": {"length": 1}}
        >>> test = pyorch.run_point(point, strength=True)
        >>> test.table, list(test.strength)
        ({}, ['curve', 'split', 'angle', 'strength'])
    """

    table: dict[str, Floats] = field(default_factory=dict)
    """The columns of point.csv: time, strain_xx ..., stress_xx ..., damage and the energies."""
    strength: dict[str, NDArray[Any]] = field(default_factory=dict)
    """The columns of strength.csv: curve, split, angle and strength; with the strength law, also
    confinement and mechanism."""
    checks_passed: int = 0
    """The number of variables that an .mtest file's @Test lines checked."""
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    """Each also goes to the logger `pyorch`."""


def run_point(
    source: PointSource,
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    check_tangent: bool = False,
    strength: bool = False,
) -> PointResults:
    """Take one material point along a path of strain or stress.

    Args:
        source: A point file, a dict laid out as one, or an .mtest file.
        output: A folder for the tables and pictures. Without it, nothing is written.
        overrides: New values by dotted key. An .mtest file has "model.library", "solver.driver"
            and its own "@name@".
        check_tangent: Compare the tangent with finite differences of the stress.
        strength: Also compute the strength envelopes, and the strength against the bedding's angle.

    Raises:
        RunError: A stress cannot be carried, or a check fails. The finished steps are written.

    Example:
        With AT2, the stress peaks at (9/16) √(E Gc / (3 ℓ)):

        >>> point = {
        ...     "material": {"E": 1, "nu": 0, "Gc": 3},
        ...     "model": {"crack": "AT2", "length": 1},
        ...     "path": {"steps": {"to": 1, "count": 20}, "strain": {"xx": [[0, 0], [1, 2]]}},
        ... }
        >>> print(pyorch.run_point(point).table["stress_xx"].max().round(4))
        0.5625
    """
    res_name, envelopes = None, None
    problem: Problem | None
    if not isinstance(source, Mapping) and Path(source).suffix.lower() == ".mtest":
        if strength:
            raise InputError("strengths need Gc and a length, so a point file, not an .mtest file")
        problem = _read_mtest(Path(source), overrides)
        warnings = list(problem.notices)
        res_name = f"{Path(source).stem}.res"
    else:
        point = load_point(source, overrides)
        with blame(origin_of(source)):
            problem = None if strength and point.path is None else build_problem(point)
            material = ResolvedMaterial(point)
            envelopes = _strengths(point, material) if strength else None
        warnings = material.warnings
    for warning in warnings:
        logging.getLogger("pyorch").warning("%s", warning)

    states: list[State] = []
    failures: list[str] = []
    if problem is not None:
        with blame(origin_of(source)):
            states, failures = follow(problem, check_tangent)
    rows = states if res_name else states[1:]
    table = tabulate(rows) if rows else {}
    files: list[Path] = []
    if output is not None:
        folder = Path(output).expanduser()
        with FolderLock(folder):
            if res_name and problem:
                files.append(folder / res_name)
                write_text(files[-1], format_res(problem.behaviour, states))
            files += _write(folder, table, envelopes)
    if failures:
        kept = [f"The steps done are in {output}"] if files else []
        raise RunError("\n".join([*(f"{origin_of(source)}: {line}" for line in failures), *kept]))
    return PointResults(
        table,
        {name: np.array(cells) for name, cells in envelopes.table().items()} if envelopes else {},
        len(problem.checks) if problem else 0,
        tuple(files),
        tuple(warnings),
    )


def _strengths(point: PointFile, material: ResolvedMaterial) -> Strengths | TriaxialStrengths:
    if point.model.law().has_memory:
        return triaxial_strengths(material, point.confinement)
    law = material.damage_law("for a strength")
    return strengths(point.material.stiffness(), point.material.material_axes(), law)


def _read_mtest(path: Path, overrides: Mapping[str, Any] | None) -> Problem:
    rest = dict(overrides or {})
    library, driver = rest.pop("model.library", None), rest.pop("solver.driver", None)
    if keys := [key for key in rest if not re.fullmatch(r"@\w+@", key)]:
        raise InputError(f"an .mtest file has no key {', '.join(keys)} to set: edit the file")
    text = read_text(path)
    if absent := [name for name in rest if name not in text]:
        raise InputError(f"{path} has no {', '.join(absent)} to set")
    return read_mtest(path, Path(library) if library else None, driver, rest)


def follow(problem: Problem, check_tangent: bool) -> tuple[list[State], list[str]]:
    """The states from the start to the end or to the step that fails, and all that went wrong."""
    states, failures = [initial_state(problem)], []
    try:
        for state in drive(problem, check_tangent):
            states.append(state)
    except RunError as error:
        failures.append(str(error))
    worst = max(states, key=lambda state: state.tangent_error or 0.0)
    if (worst.tangent_error or 0.0) > TANGENT_TOLERANCE:
        failures.append(
            f"at t = {worst.time:g} the tangent differs from finite differences by "
            f"{worst.tangent_error:.2g} of the stiffness; {TANGENT_TOLERANCE:g} is allowed"
        )
    failures += failed_checks(problem, states)
    if not (problem.sub_steps and problem.sub_steps.recorded):
        given = set(problem.times.tolist())
        states = [state for state in states if state.time in given]
    return states, failures


def _write(
    folder: Path, table: dict[str, Floats], envelopes: Strengths | TriaxialStrengths | None
) -> list[Path]:
    from pyorch._point.plots import draw_path, draw_strengths
    from pyorch._point.triaxial_plot import draw_triaxial

    path_files = [folder / TABLE_FILE, folder / "point.png"]
    strength_files = [folder / "strength.csv", folder / "strength.png"]
    if table:
        write_table(path_files[0], {name: values.tolist() for name, values in table.items()})
        draw_path(table, path_files[1])
    if envelopes:
        write_table(strength_files[0], envelopes.table())
        if isinstance(envelopes, Strengths):
            draw_strengths(envelopes, strength_files[1])
        else:
            draw_triaxial(envelopes, strength_files[1])
    written = (path_files if table else []) + (strength_files if envelopes else [])
    for stale in {*path_files, *strength_files} - {*written}:
        stale.unlink(missing_ok=True)
    return written
