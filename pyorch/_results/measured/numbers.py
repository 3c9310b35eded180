"""Numbers as spreadsheets spell them, with either decimal mark."""

import re
import unicodedata
from collections.abc import Iterable

from pyorch._errors import InputError

_NUMBER = re.compile(
    r"[-+]?(\d+([.,]\d*)?|[.,]\d+|[1-9]\d{0,2}([., '’])\d{3}(\3\d{3})*((?!\3)[.,]\d*)?)"
    r"([eE][-+]?\d+)?"
)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_OTHER = {".": ",", ",": "."}
MISSING = ("", "-", "–", "—", "--", "nan", "na", "n/a", "#n/a", "null", "none")

Cell = str | float
"""A workbook's numbers are numbers already."""
Row = dict[int, Cell]
"""By their column, from 0. Empty cells are left out, so that they cost nothing."""


class Percentage(float):
    """A workbook's cell that holds 0.01, and shows it as 1%."""


def tidy(text: str) -> str:
    if text.isascii():
        return text.strip()
    text = unicodedata.normalize("NFKC", text).replace("\u200b", "").replace("\ufeff", "").strip()
    return re.sub(r"(^|(?<=\d[eE]))[−–](?=[\d.,])", "-", text)


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or _NUMBER.fullmatch(cell) is not None


def is_text(cell: Cell) -> bool:
    return not is_number(cell) and str(cell).lower() not in MISSING


def share_of_numbers(row: Row) -> float:
    """0 unless the row has two or more."""
    numbers = sum(map(is_number, row.values()))
    return numbers / len(row) if numbers > 1 else 0


def decimal_mark(cells: Iterable[tuple[int, Cell]], given: str | None, usual: str | None) -> str:
    """The mark that all the numbers agree on, each given with its line.

    Where each could be read both ways, as 1.234 can, only the `usual` mark is taken on trust.
    """
    proofs: dict[str, str] = {given: f'decimal = "{given}"'} if given else {}
    doubt = None
    for line, cell in cells:
        marks = re.findall(r"[.,]", cell) if isinstance(cell, str) else []
        if marks and _AMBIGUOUS.fullmatch(str(cell)):
            doubt = doubt or (None if marks[0] == usual else f"{cell} in line {line}")
        elif marks:
            repeated = marks.count(marks[-1]) > 1
            if (mark := _OTHER[marks[-1]] if repeated else marks[-1]) not in proofs:
                proofs[mark] = f"{cell} in line {line}"
    if len(proofs) > 1:
        raise InputError(f"{' and '.join(proofs.values())} differ in their decimal mark: use one")
    if doubt and not proofs:
        raise InputError(f'{doubt} may be a fraction or thousands: give decimal = "," or "."')
    return next(iter(proofs), ".")


def to_number(cell: Cell, mark: str) -> float:
    if not isinstance(cell, str):
        return cell
    return float(re.sub(f"[ '’{_OTHER[mark]}]", "", cell).replace(mark, "."))
