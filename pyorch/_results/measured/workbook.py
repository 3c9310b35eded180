"""The cells of an .xlsx workbook, at a cost in proportion to those that hold something."""

import io
import re
import warnings
import zlib
from functools import cache
from typing import Any
from zipfile import BadZipFile, ZipFile

from pyorch._errors import InputError
from pyorch._results.measured.numbers import Cell, Percentage, Row, share_of_numbers, tidy
from pyorch._text import MAX_TEXT_BYTES, choose

_DAMAGE = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, SyntaxError)
_NONSENSE = (LookupError, TypeError, ValueError)
_BLANK_ROW = re.compile(rb"<row [^<>/]*+(?:/>|>(?:<c [^<>/]*+/>)*+</row>)")
_PLACED_BY_COUNT = re.compile(rb"<row(?:>| (?!r=))")


def workbook_rows(data: bytes, sheet: str | None) -> dict[int, Row]:
    """Those of the named sheet, or else of the only one that holds numbers."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and charts that are passed over
            sheets = _read_sheets(data, sheet)
    except InputError:
        raise
    except _DAMAGE + _NONSENSE as error:
        raise InputError(f"it is no .xlsx workbook, or is damaged ({error})") from error
    filled = [
        name
        for name, rows in sheets.items()
        if sum(share_of_numbers(row) > 0 for row in rows.values()) > 2
    ]
    if len(filled) > 1:
        raise InputError(f"several sheets hold numbers: give `sheet`, one of {', '.join(filled)}")
    return sheets[filled[0]] if filled else max(sheets.values(), key=len, default={})


def _read_sheets(data: bytes, wanted: str | None) -> dict[str, dict[int, Row]]:
    import openpyxl

    size = sum(part.file_size for part in ZipFile(io.BytesIO(data)).infolist())
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"it unpacks to {size / 2**20:,.0f} MiB, and the limit is {MAX_TEXT_BYTES >> 20} MiB: "
            "save the curve's sheet as CSV"
        )
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    names = list(sheets) if wanted is None else [choose(wanted, sheets, "sheet")]
    return {name: _rows(sheets[name]) for name in names}


def _rows(sheet: Any) -> dict[int, Row]:
    # openpyxl's public ways make every cell up to the farthest one that is merely formatted.
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    @cache
    def is_percentage(style: int) -> bool:
        shown = ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format
        return "%" in re.sub(r'"[^"]*"|\\.', "", shown)  # a quoted sign scales nothing

    def cell(value: Any, style: int) -> Cell:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return tidy(str(value))
        return Percentage(value) if style and is_percentage(style) else float(value)

    with sheet._get_source() as source:
        xml = io.BytesIO(_without_blanks(source.read()))
    dates = sheet.parent._date_formats
    parser = WorkSheetParser(xml, sheet._shared_strings, data_only=True, date_formats=dates)
    rows: dict[int, Row] = {}
    for line, cells in parser.parse():
        filled = (each for each in cells if each["value"] is not None)
        pairs = ((c["column"] - 1, cell(c["value"], c["style_id"])) for c in filled)
        if row := {index: value for index, value in pairs if value != ""}:
            rows[line] = row
    return rows


def _without_blanks(xml: bytes) -> bytes:
    """Formatting that was filled down leaves a million empty rows, which are slow to parse."""
    return xml if _PLACED_BY_COUNT.search(xml) else _BLANK_ROW.sub(b"", xml)
