"""A shared library made by MFront, read through the symbols that describe its behaviours."""

import atexit
import ctypes
import hashlib
import os
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyorch._errors import InputError
from pyorch._materials.behaviour.bundled import library_path
from pyorch._text import read_bytes

_COPY_PREFIX = ".pyorch-library-"
_SEARCH_PATH = {"win32": "PATH", "darwin": "DYLD_LIBRARY_PATH"}.get(sys.platform, "LD_LIBRARY_PATH")
_open_builds: dict[str, tuple[Path, ctypes.CDLL]] = {}


class Library:
    """The build that the file holds now. Each build stays loaded for the life of the process.

    The system keeps one build for each path, and crashes if a loaded file is written over. So it
    is given `image`, a private copy that never changes. Parameters belong to a loaded copy, so
    each `variant` has a copy of its own.
    """

    def __init__(self, path: Path, variant: str = "") -> None:
        self.path = path.resolve()
        if not self.path.is_file():
            raise InputError(f"there is no library file {path}; {_libraries_near(self.path)}")
        content = read_bytes(self.path)
        self.digest = hashlib.sha256(content).hexdigest()
        if (key := self.digest + variant) not in _open_builds:
            _open_builds[key] = _load(self.path, content, shared=not variant)
        self.image, self._handle = _open_builds[key]

    def entry_points(self) -> dict[str, str]:
        """The interface, in lower case, of everything that MFront has put in the library."""
        # The loader cannot list symbols, but their names stand in the file and it can confirm them.
        pieces = self.image.read_bytes().split(b"_mfront_interface\0")[:-1]
        names = {piece.rpartition(b"\0")[2].decode("latin-1") for piece in pieces}
        names |= {name.removeprefix("_") for name in names}  # as macOS spells them
        return {
            name: interface.lower()
            for name in sorted(names)
            if re.fullmatch(r"\w+", name, re.ASCII)
            and (interface := self.text(f"{name}_mfront_interface"))
        }

    def address(self, symbol: str) -> int:
        """Zero if there is no such symbol."""
        try:
            return ctypes.addressof(ctypes.c_char.in_dll(self._handle, symbol))
        except ValueError:
            return 0

    def text(self, symbol: str) -> str:
        """Empty if there is no such symbol."""
        if not self.address(symbol):
            return ""
        return (ctypes.c_char_p.in_dll(self._handle, symbol).value or b"").decode(errors="replace")

    def array(self, symbol: str, kind: Any, count: int) -> list[Any]:
        return list((kind * count).from_address(self.address(symbol))) if count else []


class Symbols:
    """The symbols of one behaviour, where those of its hypothesis hide the general ones."""

    def __init__(self, library: Library, name: str, hypothesis: str) -> None:
        self._library = library
        self._prefixes = (f"{name}_{hypothesis}_", f"{name}_")

    def number(self, key: str) -> int:
        """Zero if there is no such symbol."""
        symbol = self._find(key)
        return int(self._library.array(symbol, ctypes.c_ushort, 1)[0]) if symbol else 0

    def names(self, key: str) -> list[str]:
        symbol = self._find(key)
        count = self.number(f"n{key}") if symbol else 0
        return [name.decode() for name in self._library.array(symbol, ctypes.c_char_p, count)]

    def types(self, key: str) -> dict[str, int]:
        """MFront's type code for each name of a list. A list without codes holds scalars."""
        names, symbol = self.names(key), self._find(f"{key}Types")
        if not symbol:
            return dict.fromkeys(names, 0)
        return dict(zip(names, self._library.array(symbol, ctypes.c_int, len(names)), strict=True))

    def address(self, key: str) -> int:
        """Zero if there is no such symbol."""
        symbol = self._find(key)
        return self._library.address(symbol) if symbol else 0

    def _find(self, key: str) -> str:
        symbols = (prefix + key for prefix in self._prefixes)
        return next((symbol for symbol in symbols if self._library.address(symbol)), "")


def _load(path: Path, content: bytes, shared: bool) -> tuple[Path, ctypes.CDLL]:
    if shared and path == library_path().resolve():  # pip replaces files, never writes into them
        return path, ctypes.CDLL(str(path))
    faults = []
    # Beside the original it finds what it needs through $ORIGIN, and /tmp may forbid programs.
    for folder in (None, path.parent):
        try:
            image = _private_copy(content, folder, path.suffix)
            return image, ctypes.CDLL(str(image), winmode=0)  # so that Windows searches PATH
        except OSError as error:
            faults.append(re.sub(rf"\S*{_COPY_PREFIX}\S*: ", "", str(error)))
    advice = f"; add TFEL's lib folder to {_SEARCH_PATH}" if "libTFEL" in faults[0] else ""
    raise InputError(f"{path} cannot be loaded as a library: {faults[0]}{advice}")


def _private_copy(content: bytes, folder: Path | None, suffix: str) -> Path:
    handle, name = tempfile.mkstemp(suffix, _COPY_PREFIX, folder)
    atexit.register(_remove, Path(name))
    with os.fdopen(handle, "wb") as file:
        file.write(content)
    return Path(name)


def _remove(copy: Path) -> None:
    with suppress(OSError):  # Windows keeps a loaded file
        copy.unlink()


def _libraries_near(path: Path) -> str:
    folder = next(folder for folder in (path, *path.parents) if folder.is_dir())
    patterns = [f"{place}*.{suffix}" for place in ("", "src/") for suffix in ("so", "dylib", "dll")]
    found = sorted(str(file.relative_to(folder)) for glob in patterns for file in folder.glob(glob))
    return f"{folder} holds {', '.join(found[:20]) or 'no library'}"
