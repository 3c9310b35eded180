"""The files of a results folder."""

import json
from pathlib import Path
from typing import Any

from pyorch._errors import InputError

FORMAT_VERSION = 2

SUMMARY = "summary.json"
CASE = "case.toml"
MESH = "mesh.vtu"
HISTORY = "history.csv"
COLLECTION = "fields.pvd"
FIELDS = "fields"
MESHES = "meshes"
CHECKPOINT = "checkpoint.npz"
CHECKPOINT_PIECES = "checkpoint-pieces"
OVERVIEW = "overview.png"
COLLAPSE = "collapse.png"
WORK = "work"

WRITTEN_BY_A_RUN = (
    CHECKPOINT,
    CHECKPOINT_PIECES,
    CASE,
    COLLECTION,
    HISTORY,
    FIELDS,
    MESH,
    MESHES,
    WORK,
)
STALE_AFTER_MORE_STEPS = (OVERVIEW, COLLAPSE, "report.html")
DERIVED = (*STALE_AFTER_MORE_STEPS, "figures", "gtheta.csv", "gtheta.png")
"""What is made from a result, and must not outlive it."""


def field_file(directory: Path, step: int) -> Path:
    return directory / FIELDS / f"step-{step:07d}.vtu"


def field_index(directory: Path, step: int) -> Path:
    """What stands for the field file, if ranks have written that step in pieces."""
    return field_file(directory, step).with_suffix(".pvtu")


def field_piece(directory: Path, step: int, rank: int) -> Path:
    return field_file(directory, step).with_suffix("") / f"rank-{rank}.vtu"


def stored_fields(directory: Path, step: int) -> Path:
    index = field_index(directory, step)
    return index if index.exists() else field_file(directory, step)


def checkpoint_piece(directory: Path, number: int, rank: int) -> Path:
    return directory / CHECKPOINT_PIECES / str(number) / f"rank-{rank}.npz"


def mesh_file(directory: Path, step: int) -> Path:
    """A refined mesh, which holds from that step until the next such file."""
    return directory / MESHES / f"step-{step:07d}.vtu"


def lost_mesh(directory: Path, step: int) -> InputError:
    return InputError(f"{directory} has lost the mesh of step {step}, which was in {MESHES}/")


def stored_steps(directory: Path, folder: str = FIELDS) -> list[int]:
    numbers = (path.stem.removeprefix("step-") for path in directory.glob(f"{folder}/step-*.*vtu"))
    return sorted(int(number) for number in numbers if number.isdecimal())


def read_summary(directory: Path) -> dict[str, Any]:
    path = directory / SUMMARY
    if not path.is_file():
        fault = f"has no {SUMMARY}" if directory.is_dir() else "is not a folder"
        raise InputError(f"{directory} {fault}: name the folder that `pyorch run` wrote")
    try:
        summary: dict[str, Any] = json.loads(path.read_bytes())
        is_newer = summary["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged, or was not written by pyorch") from error
    if is_newer:
        raise InputError(
            f"{directory} has format {summary['format_version']}, and this pyorch reads up to "
            f"{FORMAT_VERSION}: upgrade pyorch"
        )
    return summary
