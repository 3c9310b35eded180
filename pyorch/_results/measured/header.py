"""The names and units of the columns, from the rows of text above the readings."""

import re
from collections.abc import Set
from dataclasses import dataclass, field
from typing import NamedTuple

from pyorch._case.schema.units import unit_size
from pyorch._results.measured.numbers import Row, is_number, is_text

_MOST_ROWS = 6
_LONGEST_HEADING = 300  # characters
_BRACKET = re.compile(r"[(\[{<]\s*([^()\[\]{}<>]*?)\s*[)\]}>]")
_BEFORE_A_UNIT = re.compile(r"\s+in\s+|[\s/,_:.-]+")  # force_kN, Force / kN, Force in kN
_SYMBOLS = ("d", "h", "m", "s")
"""Units that as often name a quantity: a diameter, a height, a mass, a travel."""


@dataclass(frozen=True)
class Column:
    index: int
    heading: str = ""
    name: str = ""
    """The heading without its unit."""
    unit: str | None = None
    comment: str = field(default="", compare=False)
    """What the header's last row says of it."""

    @property
    def kind(self) -> str | None:
        """What its unit measures."""
        return size[0] if (size := unit_size(self.unit)) else None


class Heading(NamedTuple):
    name: str
    unit: str | None = None
    is_sure: bool = False
    """Whether the unit is a known one, and no part of a size, as it is in "notch 50 mm"."""


def split_heading(heading: str) -> Heading:
    """The unit is the last bracket that holds a known one, else the last word if it is one, else
    whatever a bracket at the end holds."""
    if len(heading) > _LONGEST_HEADING:
        return Heading(heading)
    brackets = list(_BRACKET.finditer(heading))
    for each in reversed(brackets):
        if unit_size(unit := each[1].removeprefix("in ")):
            return Heading((heading[: each.start()].rstrip() + heading[each.end() :]), unit, True)
    last = brackets[-1] if brackets and brackets[-1].end() == len(heading) else None
    rest = heading[: last.start() if last else None].rstrip(" .,;")
    for cut in _BEFORE_A_UNIT.finditer(rest):
        if unit_size(unit := rest[cut.end() :]):
            name = rest[: cut.start()]
            return Heading(name, unit, not (name[-1:].isdigit() and cut[0] == " "))
    return Heading(rest, last[1] or None) if last else Heading(heading)


def read_header(above: list[Row], numeric: Set[int]) -> dict[int, Column]:
    """The columns that these rows describe, by their index. The readings are in `numeric`.

    The units are in the headings or in a row of their own, with titles and comments on either side.
    """
    rows = [{i: " ".join(str(c).split()) for i, c in row.items()} for row in above[-_MOST_ROWS:]]
    upwards = range(len(rows) - 1, -1, -1)
    named = [n for n in upwards if _could_name(rows[n])]
    sure = {n: sum(split_heading(text).is_sure for text in rows[n].values()) for n in named}
    counts = {n: _count_units(rows[n], numeric) for n in upwards}
    # One unit alone, as in "Length unit, mm", belongs to a title, unless it stands below the names.
    candidates = [
        n
        for n, count in counts.items()
        if count > 1 or (count == 1 and _stands_below_names(n, rows, sure))
    ]
    if candidates:
        at = max(candidates, key=counts.__getitem__)
        units = rows[at]
        beside = [n for n in named if n < at] + [n for n in reversed(named) if n > at]
        # A title does not reach over every column, as the names do.
        beside.sort(key=lambda n: not rows[n].keys() >= units.keys() & numeric)
        names = rows[beside[0]] if beside else units
    elif named:
        units, names = {}, rows[max(named, key=lambda n: sure[n] * (sure[n] > 1))]
    else:
        return {}
    return {
        index: _column(index, names.get(index, ""), units.get(index, ""), rows[-1].get(index, ""))
        for index in sorted(names.keys() | units.keys())
    }


def _could_name(row: dict[int, str]) -> bool:
    return len({text for text in row.values() if is_text(text) and re.search(r"\w", text)}) > 1


def _bare(unit: str) -> str:
    return unit.strip("()[]{}<> ").removeprefix("in ")


def _count_units(row: dict[int, str], numeric: Set[int]) -> float:
    """0 for a row with numbers. An unknown one counts half, if it is in brackets."""
    texts = [text for index, text in row.items() if index in numeric and text != "1"]
    known = [text for text in texts if is_text(text) and unit_size(_bare(text))]
    others = [text for text in texts if not unit_size(_bare(text))]
    if any(map(is_number, texts)):
        return 0
    count = len(known) + sum(bool(_BRACKET.fullmatch(text)) for text in others) / 2
    if all(unit in _SYMBOLS for unit in known):
        count -= len(known)
    return count


def _stands_below_names(at: int, rows: list[dict[int, str]], sure: dict[int, int]) -> bool:
    """`sure` counts the headings with a unit, in each row that could hold the names."""
    below = [count for n, count in sure.items() if n > at]
    return (at - 1 in sure or not below) and not any(below)


def _column(index: int, heading: str, own: str, comment: str) -> Column:
    name, unit, is_sure = split_heading(heading)
    own = "" if own == "--" or (own == heading and not unit_size(_bare(own))) else _bare(own)
    if not is_sure or heading[-1] not in ")]":
        unit = own or unit
    elif unit_size(own) not in (None, unit_size(unit)):
        unit = f"{unit} or {own}"
    return Column(index, heading, name, unit, comment)
