"""VTK's legacy format.

meshio leaves out cells whose type it does not know, and fails on quadratic wedges and pyramids.
It serves for the structured grids only.
"""

import math
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import check_cell_count
from pyorch._mesh.formats.parsing import numbers
from pyorch._mesh.formats.vtk_cells import vtk_blocks
from pyorch._mesh.mesh import CellBlock
from pyorch._mesh.raw import RawMesh, as_field
from pyorch._text import decode, read_bytes

_HEADER = rb"\s*#\s*vtk DataFile Version\s*(\d+)[^\n]*\n[^\n]*\n\s*(ASCII|BINARY)\s+DATASET\s+(\w+)"
_TYPES = {"char": "i1", "short": "i2", "int": "i4", "long": "i8", "float": "f4", "double": "f8"}
_TYPES |= {f"unsigned_{name}": code.replace("i", "u") for name, code in _TYPES.items()}
_TYPES |= {f"vtktype{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)}
_TYPES |= {"vtkidtype": "i4", "signed_char": "i1", "bit": "u1"}
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_WIDTHS |= {"GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1}
_POLYDATA = {"VERTICES": 2, "LINES": 4, "POLYGONS": 7, "TRIANGLE_STRIPS": 6}
_LINE = re.compile(rb"\s*([^\n]*)\n?")
_COMPONENT_NAMES = re.compile(rb"\s*METADATA\s+COMPONENT_NAMES\s*\n((?:[^\n]+\n?)+)")
_WORD = re.compile(rb"(?<!\S)(?!(?:nan|inf|infinity)(?!\S))(?:[a-z_%]|\d+[a-df-z_])", re.IGNORECASE)


def read(path: Path) -> RawMesh:
    data = read_bytes(path)
    if not re.search(rb"^BINARY\s*$", data[:1024], re.MULTILINE | re.IGNORECASE):
        data = decode(data).encode()
    header = re.match(_HEADER, data, re.IGNORECASE)
    if header is None:
        raise InputError("it does not start as a legacy VTK file does, with # vtk DataFile.")
    if header[3].upper() not in (b"UNSTRUCTURED_GRID", b"POLYDATA"):
        return _structured(data)
    file = _File(data, header.end(), is_binary=header[2].upper() == b"BINARY")
    raw, has_offsets = RawMesh(np.empty((0, 3))), int(header[1]) >= 5
    cells: tuple[Indices, Indices] | None = None
    fields, count = dict[str, Floats](), 0
    while words := file.line():
        keyword = words[0].upper()
        if keyword == "POINTS":
            raw.points = file.values(3 * int(words[1]), words[2]).reshape(-1, 3)
        elif keyword == "CELLS":
            cells = _cells(file, words, has_offsets)
        elif keyword == "CELL_TYPES" and cells is not None:
            types = file.values(len(cells[1]), "int").astype(np.int64)
            raw.blocks, cells = vtk_blocks(raw.points, *cells, types), None
        elif keyword in _POLYDATA:
            nodes, ends = _cells(file, words, has_offsets)
            types = np.full(len(ends), _POLYDATA[keyword])
            raw.blocks += vtk_blocks(raw.points, nodes, ends, types)
        elif keyword in ("POINT_DATA", "CELL_DATA"):
            fields = raw.point_data if keyword == "POINT_DATA" else raw.cell_data
            count = int(words[1])
        else:
            for name, values in _fields(file, words, count):
                fields[name] = values
                if fields is raw.cell_data or name not in raw.cell_data:
                    raw.component_names[name] = file.component_names(values)
    if cells is not None:
        raise ValueError("CELL_TYPES is missing")
    return raw


class _File:
    def __init__(self, data: bytes, start: int, is_binary: bool) -> None:
        self._data, self._at, self.is_binary = data, start, is_binary

    def line(self) -> list[str]:
        """The words of the next line that has any, after any METADATA; none at the end."""
        while (match := _LINE.match(self._data, self._at)) and match[1].strip() == b"METADATA":
            end = self._data.find(b"\n\n", match.end() - 1)
            self._at = len(self._data) if end < 0 else end
        assert match is not None
        self._at = match.end()
        return decode(match[1]).split()

    def component_names(self, values: Floats) -> tuple[str, ...]:
        """Those in the METADATA of the array (n, ...) that has just been read."""
        if not (match := _COMPONENT_NAMES.match(self._data, self._at)):
            return ()
        return tuple(map(unquote, decode(match[1]).splitlines()[: values[0].size]))

    def skip(self, keyword: bytes) -> None:
        if self._data[self._at : self._at + 80].lstrip().upper().startswith(keyword):
            self.line()

    def values(self, count: int, type_name: str) -> NDArray[np.float64]:
        if type_name.lower() not in _TYPES:
            raise InputError(f"arrays of type {type_name} are not read. Save the mesh as .vtu.")
        if self.is_binary:
            values = np.frombuffer(self._data, ">" + _TYPES[type_name.lower()], count, self._at)
            self._at += values.nbytes
        else:
            word = _WORD.search(self._data, self._at)
            end = word.start() if word else len(self._data)
            values, self._at = numbers(self._data[self._at : end]), end
        if len(values) != count:
            raise ValueError(f"an array has {len(values)} numbers in place of {count}")
        return values.astype(np.float64)


def _cells(file: _File, words: list[str], has_offsets: bool) -> tuple[Indices, Indices]:
    """All the cells' nodes, and where each cell ends among them."""
    count, size = int(words[1]), int(words[2])
    check_cell_count(count)
    if has_offsets:
        ends = file.values(count, file.line()[1])[1:]
        return file.values(size, file.line()[1]).astype(np.int64), ends.astype(np.int64)
    values = file.values(size, "int").astype(np.int64)
    listed, starts = values.tolist(), [0]
    while starts[-1] < size and listed[starts[-1]] > 0:
        starts.append(starts[-1] + 1 + listed[starts[-1]])
    if len(starts) != count + 1 or starts[-1] != size:
        raise ValueError("the cells are not as many as announced")
    return np.delete(values, starts[:-1]), np.cumsum(values[starts[:-1]])


def _fields(file: _File, words: list[str], count: int) -> Iterator[tuple[str, Floats]]:
    """The arrays that follow a line such as SCALARS or FIELD, each for `count` nodes or cells."""
    keyword = words[0].upper()
    if keyword == "FIELD":
        for _ in range(int(words[2])):
            name, width, rows, type_name = file.line()
            values = file.values(int(width) * int(rows), type_name)
            if int(rows) == count > 0:
                yield unquote(name), as_field(values.reshape(count, -1))
        return
    if keyword in ("COLOR_SCALARS", "LOOKUP_TABLE"):
        colours = count if keyword == "COLOR_SCALARS" else 4
        file.values(colours * int(words[2]), "unsigned_char")
        return
    if keyword == "SCALARS":
        file.skip(b"LOOKUP_TABLE")
        values = file.values(count * int([*words, "1"][3]), words[2])
    elif keyword == "TEXTURE_COORDINATES":
        values = file.values(count * int(words[2]), words[3])
    elif keyword in _WIDTHS:
        values = file.values(count * _WIDTHS[keyword], words[2])
    else:
        raise ValueError(f"{words[0][:40]!r} is not one of VTK's keywords")
    if count:
        yield unquote(words[1]), as_field(values.reshape(count, -1))


def _structured(data: bytes) -> RawMesh:
    import meshio

    if sizes := re.search(rb"DIMENSIONS\s+(\d+)\s+(\d+)\s+(\d+)", data, re.IGNORECASE):
        check_cell_count(math.prod(map(float, sizes.groups())))
    with tempfile.TemporaryDirectory(prefix="pyorch-") as folder:
        Path(folder, "utf8.vtk").write_bytes(data)
        # meshio.read would end the process on a file that it cannot read; this raises.
        file: Any = meshio.vtk.read(str(Path(folder, "utf8.vtk")))
    return RawMesh(
        file.points.astype(np.float64),
        [CellBlock(block.type, block.data.astype(np.int64)) for block in file.cells],
        point_data={name: as_field(values) for name, values in file.point_data.items()},
        cell_data={name: as_field(np.concatenate(parts)) for name, parts in file.cell_data.items()},
    )
