"""gmsh's formats 2.2 and 4.1, read without gmsh, whose library does not load everywhere.

meshio refuses 4.1 files saved with all cells, with parametric nodes or in partitions.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import KINDS, check_cell_count, unsupported
from pyorch._mesh.formats.msh_sections import Sections, Stream
from pyorch._mesh.formats.parsing import leading_rows
from pyorch._mesh.mesh import CellBlock
from pyorch._mesh.raw import Labels, RawMesh, as_field
from pyorch._text import decode, read_bytes

_KIND_OF = {15: "vertex", 1: "line", 2: "triangle", 3: "quad", 4: "tetra", 5: "hexahedron"}
_OTHER_NAMES = {6: "prism", 7: "pyramid"} | dict.fromkeys(
    (*range(8, 15), *range(16, 20)), "second order"
)


@dataclass(frozen=True)
class _Run:
    """Cells of one kind in the same physical groups, with the file's own numbers."""

    kind: str
    labels: Indices
    nodes: Indices
    physical_tags: list[int]


def read(path: Path) -> RawMesh:
    file = Sections(read_bytes(path))
    if 2 <= file.version < 3:
        labels, points = _nodes_2(file)
        cell_runs = list(_cells_2(file))
    elif file.version == 4.1:
        labels, points = _nodes_4(file.stream(file.body("Nodes")))
        cell_runs = list(_cells_4(file))
    else:
        raise InputError(
            f"gmsh format {file.version:g} is not read. Convert it: "
            "gmsh old.msh -save -format msh41 -o new.msh"
        )
    nodes = Labels(labels, "node")
    raw = RawMesh(points, [CellBlock(run.kind, nodes.find(run.nodes)) for run in cell_runs])
    raw.cell_sets = _groups(file, cell_runs)
    raw.point_data = _fields(file, "NodeData", labels)
    if cell_runs:
        cell_labels = np.concatenate([run.labels for run in cell_runs])
        raw.cell_data = _fields(file, "ElementData", cell_labels)
    return raw


def _kind(gmsh_type: int) -> str:
    if gmsh_type not in _KIND_OF:
        raise unsupported(f"{_OTHER_NAMES.get(gmsh_type, 'high order')} (gmsh's {gmsh_type})")
    return _KIND_OF[gmsh_type]


def _groups(file: Sections, cell_runs: list[_Run]) -> dict[str, Indices]:
    """Physical groups by name, or by number where they have none."""
    names = {
        (int(dimension), int(tag)): decode(name)
        for body in file.bodies("PhysicalNames")
        for dimension, tag, name in re.findall(rb'(\d)\s+(-?\d+)\s+"(.*)"', body)
    }
    parts: dict[str, list[Indices]] = {}
    start = 0
    for run in cell_runs:
        # A negative tag only says that the entity entered the group reversed.
        for tag in map(abs, run.physical_tags):
            name = names.get((KINDS[run.kind].dimension, tag)) or str(tag)
            parts.setdefault(name, []).append(start + np.arange(len(run.nodes)))
        start += len(run.nodes)
    if names and cell_runs and not parts:
        raise InputError(
            "physical groups are named, but no cell is in one: in format 2.2, gmsh's "
            "-save_all (Mesh.SaveAll) drops them. Save without it, or in format 4.1."
        )
    return {name: np.concatenate(cells) for name, cells in parts.items()}


def _counted(file: Sections, name: str) -> tuple[int, Stream]:
    """Format 2 starts a section with a count in text, even in a binary file."""
    count, _, rest = file.body(name).lstrip().partition(b"\n")
    return int(count), file.stream(rest)


def _nodes_2(file: Sections) -> tuple[Indices, Floats]:
    if not file.bodies("ParametricNodes"):
        count, stream = _counted(file, "Nodes")
        return stream.labelled_rows(count, 3)
    count, stream = _counted(file, "ParametricNodes")
    labels, points = np.empty(count, dtype=np.int64), np.empty((count, 3))
    for node in range(count):
        labels[node], points[node] = stream.ints(1)[0], stream.floats(3)
        dimension, _ = stream.ints(2)
        stream.floats(dimension % 3)
    return labels, points


def _cells_2(file: Sections) -> Iterator[_Run]:
    count, stream = _counted(file, "Elements")
    check_cell_count(count)
    values = stream.remaining_ints()
    while count > 0:
        # A text row is (label, type, tag count, tags, nodes). A binary one is (label, tags, nodes),
        # after a header (type, rows, tag count) that gmsh repeats for every row.
        if not file.order:
            kind, repeated, label, first_tag = _kind(values[1]), [1, 2], 0, 3
        else:
            kind, repeated, label, first_tag = _kind(values[0]), [0, 1, 2], 3, 4
        tag_count = int(values[2])
        width = first_tag + tag_count + KINDS[kind].size
        if file.order and values[1] > 1:
            used = 3 + values[1] * (width - 3)
            rows = np.pad(values[3:used].reshape(values[1], -1), ((0, 0), (3, 0)))
        else:
            rows = leading_rows(values, width, repeated)
            used = rows.size
        values, count = values[used:], count - len(rows)
        tags = rows[:, first_tag] if tag_count else np.zeros(len(rows), dtype=np.int64)
        for tag in dict.fromkeys(tags.tolist()):
            cells = rows[tags == tag]
            yield _Run(kind, cells[:, label], cells[:, -KINDS[kind].size :], [tag] if tag else [])


def _nodes_4(stream: Stream) -> tuple[Indices, Floats]:
    labels, points = [np.empty(0, dtype=np.int64)], [np.empty((0, 3))]
    for _ in range(stream.sizes(4)[0]):
        dimension, _, parametric = stream.ints(3)
        count, width = stream.size(), 3 + dimension * parametric
        labels.append(stream.sizes(count))
        points.append(stream.floats(count * width).reshape(count, width)[:, :3])
    return np.concatenate(labels), np.concatenate(points)


def _cells_4(file: Sections) -> Iterator[_Run]:
    physical_tags: dict[tuple[int, int], list[int]] = {}
    for section in ("Entities", "PartitionedEntities"):
        for body in file.bodies(section):
            physical_tags |= _entities_4(file.stream(body), section != "Entities")
    stream = file.stream(file.body("Elements"))
    run_count, cell_count, _, _ = stream.sizes(4)
    check_cell_count(cell_count)
    for _ in range(run_count):
        dimension, entity, gmsh_type = stream.ints(3)
        kind, count = _kind(gmsh_type), stream.size()
        width = 1 + KINDS[kind].size
        rows = stream.sizes(count * width).reshape(count, width)
        yield _Run(kind, rows[:, 0], rows[:, 1:], physical_tags.get((dimension, entity), []))


def _entities_4(stream: Stream, partitioned: bool) -> dict[tuple[int, int], list[int]]:
    """The physical tags of each (dimension, entity)."""
    if partitioned:
        stream.size()
        stream.ints(2 * stream.size())
    physical_tags = {}
    for dimension, count in enumerate(stream.sizes(4)):
        for _ in range(count):
            entity, parent_dimension = int(stream.ints(1)[0]), dimension
            if partitioned:
                parent_dimension = stream.ints(2)[0]
                stream.ints(stream.size())
            stream.floats(6 if dimension else 3)
            tags = stream.ints(stream.size()).tolist()
            # A seam between partitions inherits the tags of the body that it cuts.
            physical_tags[dimension, entity] = tags if parent_dimension == dimension else []
            if dimension:
                stream.ints(stream.size())
    return physical_tags


def _fields(file: Sections, section: str, labels: Indices) -> dict[str, Floats]:
    """Views by name, the last time step of each; NaN where a view gives no value."""
    fields = {}
    for body in file.bodies(section):
        headers = []
        for _ in ("strings", "reals", "integers"):
            count, body = body.split(b"\n", 1)
            *lines, body = body.split(b"\n", int(count))
            headers.append(lines)
        width, rows = int(headers[2][1]), int(headers[2][2])
        given, values = file.stream(body).labelled_rows(rows, width)
        saved = np.isin(given, labels)
        field = np.full((len(labels), width), np.nan)
        field[Labels(labels, "entry").find(given[saved])] = values[saved]
        fields[decode(headers[0][0]).strip().strip('"')] = as_field(field)
    return fields
