"""The syntax of an Abaqus input file: keyword lines, their options, and their data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pyorch._errors import InputError
from pyorch._text import MAX_FILE_BYTES, read_text

_FIELD = re.compile(r'(?:"[^"]*"|[^,])+')


@dataclass
class Card:
    """The keyword and the options' names are in lower case."""

    keyword: str
    options: dict[str, str]
    lines: list[str] = field(default_factory=list)

    def rows(self) -> list[list[str]]:
        return [_fields(line) for line in self.lines]

    def words(self) -> list[str]:
        return [word for row in self.rows() for word in row]


def _fields(line: str) -> list[str]:
    return [word for part in _FIELD.findall(line) if (word := part.replace('"', "").strip())]


def read_cards(path: Path) -> list[Card]:
    cards = [Card("", {})]
    for line in _lines(path, ()):
        if isinstance(line, Card):
            cards.append(line)
        else:
            cards[-1].lines.append(line)
    return cards


def _lines(path: Path, parents: tuple[Path, ...]) -> Iterator[Card | str]:
    """Keyword lines as cards and data lines as text, with other files put in where named."""
    if path.resolve() in parents:
        raise InputError(f"{path.name} includes itself.")
    stripped = map(str.strip, read_text(path, MAX_FILE_BYTES).split("\n"))
    lines = [line for line in stripped if line and not line.startswith("**")]
    for index, line in enumerate(lines):
        if not line.startswith("*"):
            if line:
                yield line
            continue
        keyword_line, following = line, index + 1
        while keyword_line.endswith(",") and following < len(lines):
            if not re.match(r"[A-Za-z ]+=|generate|internal", lines[following], re.IGNORECASE):
                break
            keyword_line, lines[following] = keyword_line + lines[following], ""
            following += 1
        keyword, *options = (option.partition("=") for option in _fields(keyword_line[1:]))
        card = Card(
            " ".join(keyword[0].lower().split()),
            {name.strip().lower(): value.strip() for name, _, value in options},
        )
        if card.keyword != "include":
            yield card
        if "input" in card.options and card.keyword in ("include", "node", "element"):
            other = path.parent / card.options["input"].replace("\\", "/")
            yield from _lines(other, (*parents, path.resolve()))
