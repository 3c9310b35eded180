"""The state from which a run goes on."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from pyorch._errors import InputError
from pyorch._results import layout
from pyorch._results.files import atomic_path
from pyorch._results.records import Checkpoint

_STEP = "_step"


def write_checkpoint(directory: Path, checkpoint: Checkpoint) -> None:
    arrays: dict[str, Any] = {_STEP: checkpoint.step, **checkpoint.arrays}
    with atomic_path(directory / layout.CHECKPOINT) as temporary:
        np.savez(temporary, **arrays)


def read_checkpoint(directory: Path) -> Checkpoint | None:
    path = directory / layout.CHECKPOINT
    if not path.exists():
        return None
    try:
        with path.open("rb") as file, np.load(file) as archive:
            arrays = dict(archive)
        return Checkpoint(int(arrays.pop(_STEP)), arrays)
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is damaged, so the run cannot go on: start it again with --overwrite"
        ) from error
