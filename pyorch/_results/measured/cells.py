"""The cells of a text file or a workbook."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pyorch._errors import InputError
from pyorch._results.measured.header import split_heading
from pyorch._results.measured.numbers import Row, share_of_numbers, tidy
from pyorch._results.measured.workbook import workbook_rows
from pyorch._text import MAX_TEXT_BYTES, read_bytes, read_text

_SEPARATORS = ("\t", ";", "|", ",", " ")
_BETWEEN_HEADINGS = (r"[\t;|,]", r"\s\s+", r"(?<=[)\]])\s+(?=[^\s(\[])", r"\s+(?=[^\s(\[])")
_SAMPLED_LINES = 500
_LONGEST_HEADER = 2000  # characters
_MOST_LINES_IN_A_ROW = 20
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Cells:
    rows: dict[int, Row]
    """By their line, from 1. Empty rows are left out."""
    separator: str | None = None


def read_cells(path: Path, sheet: str | None) -> Cells:
    data = read_bytes(path, MAX_TEXT_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise InputError("it is an old or encrypted Excel file: save it as .xlsx or as CSV")
    if data.startswith(_ZIP):
        return Cells(workbook_rows(data, sheet))
    if sheet is not None:
        raise InputError("it is text, and has no sheets: remove `sheet`")
    lines = dict(_lines(read_text(path)))
    sample = list(lines.values())[:: 1 + len(lines) // _SAMPLED_LINES]
    separator = max(
        _SEPARATORS, key=lambda each: sum(share_of_numbers(_split(s, each)) for s in sample)
    )
    rows = {n: row for n, line in lines.items() if (row := _split(line, separator))}
    for usual, _ in Counter(map(tuple, rows.values())).most_common(1):
        for n, row in rows.items():
            is_split = len(row) == len(usual) or (len(row) > 1 and separator != " ")
            if not is_split and (headings := _headings(lines[n], len(usual))):
                rows[n] = {i: text for i, text in zip(usual, headings, strict=True) if text}
    return Cells(rows, separator)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """With their numbers. A quoted cell may fill several, as a heading above its unit does."""
    lines, end = text.split("\n"), 0
    for start, line in enumerate(lines):
        if start < end or not line:
            continue
        if line.count('"') % 2 and re.search(r'(^|[\t;|,])"[^"]*$', line):
            following = enumerate(lines[start + 1 : start + _MOST_LINES_IN_A_ROW], start + 2)
            end = next((n for n, other in following if other.count('"') % 2), start + 1)
            if not re.match(r'[^"]*"([\t;|,]|$)', lines[end - 1]):
                end = start + 1
            line = " ".join(lines[start:end])
        yield start + 1, line.lstrip("#")  # as NumPy and gnuplot mark a header


def _split(line: str, separator: str) -> Row:
    if separator == " ":
        line = line.strip(" ")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return {index: text for index, cell in enumerate(cells) if cell and (text := tidy(cell))}


def _headings(line: str, width: int) -> list[str]:
    """A header that is not split as the readings are, such as "# travel (mm), force (kN)"."""
    for between in _BETWEEN_HEADINGS if len(line) < _LONGEST_HEADER else ():
        parts = [tidy(part).strip('"') for part in re.split(between, line.strip())]
        if len(parts) == width and sum(split_heading(part).is_sure for part in parts) > 1:
            return parts
    return []
