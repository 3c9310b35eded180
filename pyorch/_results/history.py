"""history.csv: a row for every load step, which a crash never leaves half written."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyorch._errors import InputError
from pyorch._results.files import write_text
from pyorch._results.records import Row
from pyorch._text import read_text

_COLUMNS = (
    *("step", "load", "force", "elastic_energy", "surface_energy", "max_damage"),
    *("iterations", "seconds"),
)
_WHOLE_NUMBERS = ("step", "iterations")

History = dict[str, NDArray[Any]]


def read_history(path: Path) -> History:
    """The columns by name. A last line that was cut short is left out."""
    lines = _whole_lines(path) or [",".join(_COLUMNS)]
    names = next(csv.reader(lines[:1]))
    try:
        table = np.array([line.split(",") for line in lines[1:]], float).reshape(-1, len(names))
    except ValueError as error:
        raise InputError(f"{path} has been changed or damaged: {error}") from error
    history = {
        name: column.astype(np.int64 if name in _WHOLE_NUMBERS else float)
        for name, column in zip(names, table.T, strict=True)
    }
    if "time" not in history and "load" in history:  # then no step had a duration of its own
        history["time"] = np.abs(np.diff(history["load"], prepend=0)).cumsum()
    return history


def _whole_lines(path: Path) -> list[str]:
    return read_text(path, limit=2**32).split("\n")[:-1] if path.exists() else []


class HistoryFile:
    """Appends rows, after the first `kept_steps` that the file has."""

    def __init__(self, path: Path, extra_columns: Sequence[str], kept_steps: int) -> None:
        # These two come last, so that no column has left the place that it had without them.
        self._names = [*_COLUMNS, *extra_columns, "time", "burst_energy"]
        lines = [_line(self._names)]
        if kept_steps:
            history = {"burst_energy": np.full(kept_steps, np.nan)} | read_history(path)
            columns = (history[name][:kept_steps].tolist() for name in self._names)
            lines += map(_line, zip(*columns, strict=True))
        write_text(path, "".join(lines))
        self._file = path.open("ab", buffering=0)

    def append(self, row: Row) -> None:
        values = vars(row) | row.reactions | row.gauges
        line = _line(
            (int if n in _WHOLE_NUMBERS else float)(values[n]) for n in self._names
        ).encode()
        end = self._file.tell()
        try:
            while line:
                line = line[self._file.write(line) :]
        except OSError:
            self._file.truncate(end)
            raise

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def _line(values: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(values)
    return text.getvalue()
