"""The cells of an .xlsx workbook, at a cost in proportion to those that hold something."""

import io
import warnings
import zlib
from typing import Any
from zipfile import BadZipFile, ZipFile

from pyorch._errors import InputError
from pyorch._results.measured.numbers import Cell, Row, share_of_numbers, tidy
from pyorch._text import MAX_TEXT_BYTES, choose

_DAMAGE = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, SyntaxError)
_NONSENSE = (LookupError, TypeError, ValueError)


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
    return sheets[filled[0]] if filled else {}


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
    from openpyxl.worksheet._reader import WorkSheetParser

    rows: dict[int, Row] = {}
    with sheet._get_source() as source:
        dates = sheet.parent._date_formats
        parser = WorkSheetParser(source, sheet._shared_strings, data_only=True, date_formats=dates)
        for line, cells in parser.parse():
            if row := {c["column"] - 1: v for c in cells if (v := _cell(c["value"])) != ""}:
                rows[line] = row
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else tidy(str(value))
