"""Taking a curve's two columns from a file."""

import re
from bisect import bisect_left
from itertools import pairwise
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats
from pyorch._case.load import find_file
from pyorch._errors import InputError, blame
from pyorch._results.measured.cells import read_cells
from pyorch._results.measured.curve import Recording
from pyorch._results.measured.header import Column
from pyorch._results.measured.numbers import (
    Cell,
    Percentage,
    Row,
    decimal_mark,
    is_number,
    is_text,
    to_number,
)
from pyorch._results.measured.schema import Measured
from pyorch._results.measured.table import FEWEST_ROWS, Readings, find_readings, text_among_readings
from pyorch._text import check_file, choose

_FORCE = re.compile(r"^[FP]$|force|load|kraft", re.IGNORECASE)
_TRAVEL = re.compile(r"^u$|disp|exten|defle|defor|travel|stroke|position|cmod|weg", re.IGNORECASE)


def read_measured(settings: Measured, folder: Path) -> Recording:
    path = find_file(folder / Path(settings.file.replace("\\", "/")).expanduser())
    check_file(path)
    with blame(path):
        try:
            return _read(settings, path)
        except MemoryError:
            pass  # The error holds all the cells, so the message must wait until it is gone.
        raise InputError("it does not fit into memory: export fewer readings or fewer columns")


def _read(settings: Measured, path: Path) -> Recording:
    cells = read_cells(path, settings.sheet)
    table = find_readings(cells)
    numbers = ((n, c) for n, row in table.rows.items() for c in row.values() if is_number(c))
    mark = decimal_mark(numbers, settings.decimal, None if cells.separator == ";" else ".")
    rows = _selected(table, settings, mark)
    known = _recognised(settings, table)
    columns = known or table.numeric
    if len(columns) != 2:
        listed = ", ".join(map(_listed, columns[:100]))
        raise InputError(f"give `columns`, two names or numbers from these: {listed}")
    points = {}
    for line, row in rows.items():
        pair = [row.get(column.index, "") for column in columns]
        if all(map(is_number, pair)):
            points[line] = [_reading(*each, mark) for each in zip(pair, columns, strict=True)]
        elif text := next(filter(is_text, pair), None):
            raise text_among_readings(line, text)
    if len(points) < FEWEST_ROWS:
        raise InputError(f"only {len(points)} rows have a number in both columns")
    lines, values = list(points), np.array(list(points.values())).T
    if not np.isfinite(values).all() or not np.ptp(values, axis=1).all():
        raise InputError("a column of the curve is constant or infinite: check `columns`")
    _check_one_test(table, lines, columns[0], mark)
    if not known:
        _check_order(values, settings)
    return Recording(settings, path, columns, values, (lines[0], lines[-1]), len(rows) - len(lines))


def _listed(column: Column) -> str:
    unit = f"({column.unit})" if column.unit and column.name == column.heading else ""
    return " ".join(filter(None, [str(column.index + 1), column.heading, unit]))


def _reading(cell: Cell, column: Column, mark: str) -> float:
    """In the column's unit."""
    return to_number(cell, mark) * (
        100 if isinstance(cell, Percentage) and column.unit == "%" else 1
    )


def _selected(table: Readings, settings: Measured, mark: str) -> dict[int, Row]:
    rows = table.rows
    for heading, wanted in settings.where.items():
        index = _named(heading, table).index
        cells = {line: row.get(index, "") for line, row in rows.items()}
        if isinstance(wanted, str):
            wanted = choose(wanted, dict.fromkeys(map(str, cells.values())), heading)
            rows = {n: rows[n] for n, cell in cells.items() if str(cell) == wanted}
        else:
            rows = {
                n: rows[n]
                for n, c in cells.items()
                if is_number(c) and to_number(c, mark) == wanted
            }
    return rows


def _recognised(settings: Measured, table: Readings) -> list[Column] | None:
    """The two columns, if the settings, their names or their units tell them."""
    if settings.columns is not None:
        return [_named(column, table) for column in settings.columns]
    named = [
        [column for column in table.numeric if column.name.lower() == name.lower()]
        for name in (settings.x, settings.y)
    ]
    choices = [named]
    if settings.y.lower() == "force" and settings.x.lower() != "time":
        choices.append([[c for c in table.numeric if c.kind == k] for k in ("length", "force")])
        if len(table.numeric) == 2:
            choices.append(
                [[c for c in table.numeric if words.search(c.name)] for words in (_TRAVEL, _FORCE)]
            )
    return next((xs + ys for xs, ys in choices if len(xs) == len(ys) == 1 and xs != ys), None)


def _named(column: str | int, table: Readings) -> Column:
    if isinstance(column, int):
        if column > (count := max(table.columns) + 1):
            raise InputError(f"it has {count} columns, and so no column {column}")
        return table.columns.get(column - 1) or Column(column - 1)
    columns = table.columns.values()
    names = dict.fromkeys(n for c in columns for n in (c.heading, c.name) if n)
    commented = [each for each in columns if each.comment == column and column not in names]
    name = column if commented else choose(column, names, "column")
    found = commented or [each for each in columns if name in (each.heading, each.name)]
    if len(found) > 1:
        numbers = " or ".join(str(each.index + 1) for each in found)
        raise InputError(f"several columns are named {name!r}: give its number, {numbers}")
    return found[0]


def _check_one_test(table: Readings, lines: list[int], abscissa: Column, mark: str) -> None:
    """Below a repeated header, the clock or else the abscissa must go on from where it was."""
    clocks = [column for column in table.numeric if column.kind == "time"]
    starts = sorted({0, *(bisect_left(lines, line) for line in table.resumed)} - {len(lines)})

    def goes_on(column: Column, start: int, seam: int) -> bool:
        cells = [table.rows[lines[at]].get(column.index, "") for at in (start, seam - 1, seam)]
        if not all(map(is_number, cells)):
            return False
        first, last, after = (to_number(cell, mark) for cell in cells)
        return abs(after - last) <= abs(after - first)

    for start, seam in pairwise(starts):
        timed = clocks and all(goes_on(clock, start, seam) for clock in clocks)
        if not (timed or goes_on(abscissa, start, seam)):
            raise InputError(
                f"at line {lines[seam]} the readings start again, as those of another test would. "
                "A file holds one table: save each test in a file of its own"
            )


def _check_order(values: Floats, settings: Measured) -> None:
    travel = np.abs(values - values[:, :1])
    falls = (np.maximum.accumulate(travel, axis=1) - travel).max(axis=1) / travel.max(axis=1)
    if falls[0] > 0.2 and falls[1] < 0.02:
        raise InputError(
            f"its first column falls while its second only rises: give `columns`, with the one "
            f"for {settings.x} first"
        )
