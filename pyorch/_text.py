"""Text as people write it: any common encoding, and names in any letter case."""

import codecs
import difflib
import locale
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pyorch._errors import InputError

MAX_FILE_BYTES = 8 * 2**30
MAX_TEXT_BYTES = 256 * 2**20
MAX_DEPTH = 50
"""Of the lists and tables within each other in an input."""
_MAX_LISTED = 30
_DEEP_KEY = re.compile(
    r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+)""" + f"{{{MAX_DEPTH}}}"
)

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path, limit: int = MAX_FILE_BYTES) -> None:
    """Refuse a file that is missing, or larger than `limit` bytes."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file.")
    if not path.exists():
        neighbours = [other.name for other in path.parent.glob("*")]
        raise InputError(f"{path} does not exist.{_suggestion(path.name, neighbours)}")
    if (size := path.stat().st_size) > limit:
        raise InputError(
            f"{path} holds {size / 2**20:,.0f} MiB; the limit is {limit / 2**20:,.0f} MiB."
        )


def read_bytes(path: Path | str, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        check_file(Path(path), limit)
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, told by the byte-order mark or by the zero bytes of ASCII text."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    zeros = tuple(byte == 0 for byte in data[:4])
    unmarked: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return unmarked.get(zeros)


def decode(data: bytes) -> str:
    """The text, with \\n line ends and composed accents. Raises UnicodeError on broken UTF-16.

    Bytes that are not UTF-8 are read in this machine's code page, else in Windows-1252.
    """
    if encoding := wide_encoding(data):
        text = data.decode(encoding)
    else:
        text = _decode_narrow(data.removeprefix(codecs.BOM_UTF8))
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def _decode_narrow(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # One line pasted from a code page must not garble the UTF-8 round it.
        return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _decode_line(data: bytes) -> str:
    for encoding in ("utf-8", locale.getencoding(), "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def read_text(path: Path | str, limit: int = MAX_TEXT_BYTES) -> str:
    try:
        text = decode(read_bytes(path, limit))
    except UnicodeError as error:
        raise InputError(f"{path} is damaged text ({error}). Save it again as UTF-8.") from error
    if "\0" in text:
        raise InputError(f"{path} is a binary file, where text was expected.")
    return text


def read_toml(path: Path | str) -> dict[str, Any]:
    text = read_text(path)
    try:
        return parse_toml(text)
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_toml_hint(text, error)}") from error


def parse_toml(text: str) -> dict[str, Any]:
    """Raises ValueError, also for a nesting that would exhaust the stack here or later."""
    too_deep = ValueError(f"its lists and tables are nested more than {MAX_DEPTH} deep")
    if _DEEP_KEY.search(text):  # whose cost to the parser grows with the square of its length
        raise too_deep
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:  # Python's limit on the digits of an integer
        raise ValueError("a whole number has thousands of digits") from None
    level: list[Any] = [data]
    for _ in range(MAX_DEPTH):
        inside = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in inside for item in items if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return data


def _toml_hint(text: str, error: ValueError) -> str:
    """The line at fault and, for the usual slips, the mend."""
    _, found, place = str(error).rpartition("at line ")
    if not found:
        return ""
    line = text.split("\n")[int(place.split(",")[0]) - 1].strip()
    code = line.partition("#")[0]
    hint = ""
    if "\\" in code:
        hint = " Write paths with / or in 'single quotes'."
    elif odd := [c for c in code if c in "“”„‘’−–\u00a0"]:
        hint = f" Replace the {unicodedata.name(odd[0]).lower()} by its plain form."
    elif "," in code and not set(code) & set("[{"):
        hint = " Numbers take a decimal point, and no thousands separator."
    return f" The line reads: {line[:200]}{'.' if hint else ''}{hint}"


def choose(name: str, choices: Iterable[str], what: str) -> str:
    """The choice that `name` means: itself, or the only one that differs in letter case alone."""
    known = list(choices)
    if name in known:
        return name
    alike = [choice for choice in known if _folded(choice) == _folded(name)]
    if len(alike) == 1:
        return alike[0]
    if alike:
        raise InputError(f"The {what} {name!r} may mean {_listed(alike)}. Write it exactly.")
    listing = f"Choose from {_listed(known)}." if known else "There is none to choose from."
    raise InputError(f"Unknown {what} {name!r}.{_suggestion(name, known)} {listing}")


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold()


def _suggestion(name: str, known: list[str]) -> str:
    by_folded = {_folded(choice): choice for choice in known}
    nearest = difflib.get_close_matches(_folded(name), by_folded, n=1)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MAX_LISTED} more" if len(names) > _MAX_LISTED else ""
    return ", ".join(map(repr, names[:_MAX_LISTED])) + more
