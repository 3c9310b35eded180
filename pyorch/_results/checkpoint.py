"""The state from which a run goes on.

Ranks write it in pieces, each time into a new numbered folder. checkpoint.npz then only names that.
"""

import shutil
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pyorch._errors import InputError
from pyorch._results import layout
from pyorch._results.files import atomic_path
from pyorch._results.records import Checkpoint

_STEP, _PIECES = "_step", "pieces"


def write_checkpoint(directory: Path, checkpoint: Checkpoint) -> None:
    """It replaces the last one, and all pieces that are older than its own."""
    write_checkpoint_piece(directory / layout.CHECKPOINT, checkpoint)
    if _PIECES not in checkpoint.arrays:
        shutil.rmtree(directory / layout.CHECKPOINT_PIECES, ignore_errors=True)
        return
    for number, folder in _piece_folders(directory).items():
        if number < checkpoint.arrays[_PIECES][0]:
            shutil.rmtree(folder, ignore_errors=True)


def write_checkpoint_piece(path: Path, checkpoint: Checkpoint) -> None:
    arrays: dict[str, Any] = {_STEP: checkpoint.step, **checkpoint.arrays}
    path.parent.mkdir(exist_ok=True)
    with atomic_path(path) as temporary:
        np.savez(temporary, **arrays)


def new_pieces(directory: Path) -> int:
    """Make the folder for the next checkpoint's pieces, and return its number."""
    number = max(_piece_folders(directory), default=0) + 1
    layout.checkpoint_piece(directory, number, 0).parent.mkdir(parents=True)
    return number


def index_of_pieces(piece: Checkpoint, number: int, count: int) -> Checkpoint:
    arrays = {name: piece.arrays[name] for name in ("time", "load")}
    return Checkpoint(piece.step, arrays | {_PIECES: np.array([number, count], dtype=float)})


def read_checkpoint(directory: Path) -> Checkpoint | None:
    """Without its pieces, if it has any."""
    path = directory / layout.CHECKPOINT
    return _read(path) if path.exists() else None


def with_pieces(directory: Path, checkpoint: Checkpoint) -> Checkpoint:
    number, count = map(int, checkpoint.arrays.get(_PIECES, (0, 0)))
    paths = (layout.checkpoint_piece(directory, number, rank) for rank in range(count))
    return replace(checkpoint, pieces=tuple(map(_read, paths)))


def _read(path: Path) -> Checkpoint:
    try:
        with path.open("rb") as file, np.load(file) as archive:
            arrays = dict(archive)
        return Checkpoint(int(arrays.pop(_STEP)), arrays)
    except (FileNotFoundError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        fault = "gone" if isinstance(error, FileNotFoundError) else "damaged"
        raise InputError(
            f"{path} is {fault}, so the run cannot go on: start it again with --overwrite"
        ) from error


def _piece_folders(directory: Path) -> dict[int, Path]:
    folders = directory.glob(f"{layout.CHECKPOINT_PIECES}/*")
    return {int(each.name): each for each in folders if each.name.isdecimal()}
