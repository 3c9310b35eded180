"""Finding the table of readings among a file's titles, notes and totals."""

import re
from collections import Counter
from collections.abc import Set
from dataclasses import dataclass
from itertools import groupby, pairwise

from pyorch._errors import InputError
from pyorch._results.measured.cells import Cells
from pyorch._results.measured.header import Column, read_header
from pyorch._results.measured.numbers import Cell, Row, is_number, is_text

FEWEST_ROWS = 3
_MOST_IN_A_TITLE = 4
"""Rows of numbers above the header, such as the specimen's sizes, that are not readings."""
_MOST_IN_A_SUMMARY = 0.1
"""A table with other columns, and at most this share of the readings' rows, is passed over."""
_TOTAL = re.compile(r"((grand )?total|sum|mean|average|max|min)(imum)?\W*", re.IGNORECASE)
_SPOILT = re.compile(r"\W*(\d|inf)|#", re.IGNORECASE)


@dataclass(frozen=True)
class Readings:
    columns: dict[int, Column]
    numeric: list[Column]
    rows: dict[int, Row]
    """By their line."""
    resumed: list[int]
    """The lines at which the readings go on below a repeated header."""


@dataclass(frozen=True, eq=False)
class _Block:
    """An unbroken run of readings, and the lines of text between it and the run before."""

    above: list[int]
    lines: list[int]
    header: dict[int, Column]
    size: int
    """How many of its rows have two numbers or more."""


def find_readings(cells: Cells) -> Readings:
    """The longest run of rows with numbers in the usual places, and all under the same header."""
    rows = {n: row for n, row in cells.rows.items() if not _is_total(row)}
    numbers = {n: tuple(i for i, c in row.items() if is_number(c)) for n, row in rows.items()}
    patterns = Counter(numbers.values())
    if sum(count for pattern, count in patterns.items() if len(pattern) > 1) < FEWEST_ROWS:
        found = ("no numbers", "only one column of numbers", "fewer")
        raise InputError(
            f"a curve needs {FEWEST_ROWS} or more rows with two columns of numbers, and it has "
            + found[min(max(map(len, patterns), default=0), 2)]
        )
    usual = set(next(pattern for pattern, _ in patterns.most_common() if len(pattern) > 1))

    blocks, above = [], list[int]()
    for is_reading, group in groupby(rows, lambda n: _is_reading(rows[n], numbers[n], usual)):
        lines = list(group)
        if is_reading:
            header = read_header([rows[n] for n in above], usual)
            blocks.append(_Block(above, lines, header, sum(len(numbers[n]) > 1 for n in lines)))
        above = [] if is_reading else lines
    main = max(blocks, key=lambda block: block.size)
    own = [b for b in blocks if b is main or (main.header and b.header == main.header)]
    for line in _stray_lines(blocks, own, above, rows, usual):
        if texts := _texts(rows[line], usual):
            raise text_among_readings(line, texts[0])

    kept = {line: rows[line] for block in own for line in block.lines}
    _check_width(main.header, kept, usual, cells.separator)
    filled = sorted(set(main.header).union(*kept.values()))
    columns = {index: main.header.get(index) or Column(index) for index in filled}
    counts = Counter(index for line in kept for index in numbers[line])
    numeric = [column for index, column in columns.items() if counts[index] >= FEWEST_ROWS]
    return Readings(columns, numeric, kept, [block.lines[0] for block in own[1:]])


def text_among_readings(line: int, text: Cell) -> InputError:
    return InputError(
        f"line {line} has {str(text)[:80]!r} among the readings, where a number belongs: mend or "
        "delete it. A file holds one table"
    )


def _is_total(row: Row) -> bool:
    label = next(iter(row.values()))
    return bool(_TOTAL.fullmatch(str(label))) and any(map(is_number, row.values()))


def _texts(row: Row, usual: Set[int]) -> list[Cell]:
    return [cell for index, cell in row.items() if index in usual and is_text(cell)]


def _is_reading(row: Row, numbers: tuple[int, ...], usual: Set[int]) -> bool:
    """A channel that has failed leaves the others readings. A label in front does not."""
    found = sum(index in usual for index in numbers)
    if found == len(usual):
        return True
    texts = _texts(row, usual)
    return found > len(texts) and next(iter(row.values())) not in texts


def _stray_lines(
    blocks: list[_Block], own: list[_Block], below: list[int], rows: dict[int, Row], usual: Set[int]
) -> list[int]:
    """The lines that break into the readings. `below` are those after the last block."""
    header, start, size = own[0].header, own[0].lines[0], sum(block.size for block in own)
    names, kept = {column.name for column in header.values()}, set(own)
    stray = []
    for block, after in zip(blocks, [*(b.above for b in blocks[1:]), below], strict=True):
        if block in kept:
            # Just outside the readings, a row that is partly text is one that has been spoilt.
            stray += [n for n in block.above[-1:] + after[:1] if _is_spoilt(rows[n], usual)]
            continue
        is_above = block.lines[0] < start
        is_title = is_above and header and block.size <= _MOST_IN_A_TITLE
        is_summary = (
            any(column.unit for column in block.header.values())
            and names != {column.name for column in block.header.values()}
            and block.size <= max(_MOST_IN_A_TITLE, _MOST_IN_A_SUMMARY * size)
        )
        if block.size and not (is_title or is_summary):
            stray += after if is_above else block.above
    return sorted(stray)


def _is_spoilt(row: Row, usual: Set[int]) -> bool:
    found = [cell for index, cell in row.items() if index in usual]
    return any(map(is_number, found)) and all(_SPOILT.match(str(cell)) for cell in found)


def _check_width(
    header: dict[int, Column], rows: dict[int, Row], usual: Set[int], separator: str | None
) -> None:
    """Refuse a header that may stand over the wrong columns."""
    if not header or separator is None or max(header) >= max(usual):
        return
    firsts = [str(row.get(0)) for row in rows.values()]
    if separator == ",":
        mend = "If its commas are decimal marks, save the file with semicolons between the columns"
    elif all(a.isdecimal() and str(int(a[:18]) + 1) == b for a, b in pairwise(firsts)):
        mend = "If the first column numbers the rows, give it a heading"
    else:
        return
    raise InputError(f"line {next(iter(rows))} has more columns than the header. {mend}")
