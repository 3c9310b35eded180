"""gmsh's formats 2.2, 4.0 and 4.1, read without gmsh, whose library does not load everywhere.

meshio refuses 4.1 files saved with all cells, with parametric nodes or in partitions.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import check_cell_count, unsupported
from pyorch._mesh.formats.msh_sections import Sections, Stream
from pyorch._mesh.formats.node_order import dimension_of, in_vtk_order, size_of
from pyorch._mesh.formats.parsing import leading_rows
from pyorch._mesh.raw import Labels, RawMesh, as_field
from pyorch._mesh.tensors import unordered
from pyorch._text import decode, read_bytes

_KIND_OF = {15: "vertex", 1: "line", 2: "triangle", 3: "quad", 4: "tetra", 5: "hexahedron"}
_KIND_OF |= {6: "wedge", 7: "pyramid", 8: "line3", 9: "triangle6", 10: "quad9", 11: "tetra10"}
_KIND_OF |= {12: "hexahedron27", 13: "wedge18", 14: "pyramid14", 16: "quad8", 17: "hexahedron20"}
_KIND_OF |= {18: "wedge15", 19: "pyramid13", 20: "triangle9", 21: "triangle10", 23: "triangle15"}
_KIND_OF |= {26: "line4", 27: "line5", 29: "tetra20", 30: "tetra35", 36: "quad16", 37: "quad25"}
_KIND_OF |= {39: "quad12", 90: "wedge40", 92: "hexahedron64", 93: "hexahedron125"}
_KIND_OF |= {118: "pyramid30"}
_ORDERS = {
    "tetra": "0 1 2 3 01 12 20 03 23 13",
    "pyramid": "0 1 2 3 4 01 03 04 12 14 23 24 34 0123",
    "wedge": "0 1 2 3 4 5 01 02 03 12 14 25 34 35 45 0143 0253 1254",
    "hexahedron": "0 1 2 3 4 5 6 7 01 03 04 12 15 23 26 37 45 47 56 67 "
    "0123 0154 0374 1265 2376 4567 01234567",
}
_Entities = dict[tuple[int, int], list[int]]
"""The physical tags of each (dimension, entity)."""


@dataclass(frozen=True)
class _Run:
    """Cells of one kind that follow each other, with the file's own numbers.

    `groups` has the rows that belong to each physical tag.
    """

    kind: str
    labels: Indices
    nodes: Indices
    groups: dict[int, Indices]
    entity: int = 0


def read(path: Path) -> RawMesh:
    file = Sections(read_bytes(path))
    if 2 <= file.version < 3:
        labels, points = _nodes_2(file)
        cell_runs = list(_cells_2(file))
    elif file.version in (4, 4.1):
        labels, points = _nodes_4(file)
        cell_runs = list(_cells_4(file))
    else:
        raise InputError(
            f"gmsh format {file.version:g} is not read. Convert it: "
            "gmsh old.msh -save -format msh41 -o new.msh"
        )
    nodes = Labels(labels, "node")
    raw = RawMesh(points, [in_vtk_order(r.kind, nodes.find(r.nodes), _ORDERS) for r in cell_runs])
    raw.notices = list(_notices(file, cell_runs))
    raw.cell_sets = _groups(file, cell_runs)
    raw.point_data = _fields(file, "NodeData", labels)
    if cell_runs:
        cell_labels = np.concatenate([run.labels for run in cell_runs])
        raw.cell_data = _fields(file, "ElementData", cell_labels)
    # gmsh's own tensors have nine components.
    raw.component_names = {k: unordered(v) for k, v in (raw.point_data | raw.cell_data).items()}
    return raw


def _kind(gmsh_type: int) -> str:
    if gmsh_type not in _KIND_OF:
        raise unsupported(f"{gmsh_type} in gmsh's numbering")
    return _KIND_OF[gmsh_type]


def _notices(file: Sections, cell_runs: list[_Run]) -> Iterator[str]:
    if any(body.strip() not in (b"", b"0") for body in file.bodies("Periodic")):
        yield (
            "the mesh is periodic in gmsh, but its matching nodes are not tied to each other: "
            "those sides are free unless the case holds them"
        )
    body = max((dimension_of(run.kind) for run in cell_runs), default=0)
    if file.version >= 4 and body >= 2 and not file.bodies("PartitionedEntities"):
        meshed = {run.entity for run in cell_runs if dimension_of(run.kind) == body}
        drawn = {entity for dimension, entity in _entities(file) if dimension == body}
        if missing := [str(entity) for entity in sorted(drawn - meshed)]:
            what = "Surface" if body == 2 else "Volume"
            yield (
                f"the mesh has no cells in gmsh's {what} {', '.join(missing[:10])}. If that is "
                f"part of the body, put it in a Physical {what}: gmsh saves only those"
            )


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
        for tag, rows in run.groups.items():
            name = names.get((dimension_of(run.kind), abs(tag))) or str(abs(tag))
            parts.setdefault(name, []).append(start + rows)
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
        width = first_tag + tag_count + size_of(kind)
        if file.order and values[1] > 1:
            used = 3 + values[1] * (width - 3)
            rows = np.pad(values[3:used].reshape(values[1], -1), ((0, 0), (3, 0)))
        else:
            rows = leading_rows(values, width, repeated)
            used = rows.size
        values, count = values[used:], count - len(rows)
        tags = rows[:, first_tag] if tag_count else np.zeros(len(rows), dtype=np.int64)
        groups = {tag: np.flatnonzero(tags == tag) for tag in dict.fromkeys(tags.tolist()) if tag}
        yield _Run(kind, rows[:, label], rows[:, -size_of(kind) :], groups)


def _nodes_4(file: Sections) -> tuple[Indices, Floats]:
    stream, is_old = file.stream(file.body("Nodes")), file.version == 4
    parts = [(np.empty(0, dtype=np.int64), np.empty((0, 3)))]
    for _ in range(stream.sizes(2 if is_old else 4)[0]):
        header, count = stream.ints(3), stream.size()
        width = 3 + header[1 if is_old else 0] * header[2]
        if is_old:
            parts.append(stream.labelled_rows(count, width))
        else:
            parts.append((stream.sizes(count), stream.floats(count * width).reshape(count, width)))
    return np.concatenate([p[0] for p in parts]), np.concatenate([p[1][:, :3] for p in parts])


def _cells_4(file: Sections) -> Iterator[_Run]:
    physical_tags, is_old = _entities(file), file.version == 4
    stream = file.stream(file.body("Elements"))
    run_count, cell_count, *_ = stream.sizes(2 if is_old else 4)
    check_cell_count(cell_count)
    for _ in range(run_count):
        dimension, entity, gmsh_type = stream.ints(3)[[1, 0, 2] if is_old else [0, 1, 2]]
        kind, count = _kind(gmsh_type), stream.size()
        width = 1 + size_of(kind)
        rows = (stream.ints if is_old else stream.sizes)(count * width).reshape(count, width)
        groups = dict.fromkeys(physical_tags.get((dimension, entity), []), np.arange(count))
        yield _Run(kind, rows[:, 0], rows[:, 1:], groups, entity)


def _entities(file: Sections) -> _Entities:
    found: _Entities = {}
    for section in ("Entities", "PartitionedEntities"):
        for body in file.bodies(section):
            found |= _entity_section(file.stream(body), section != "Entities", file.version == 4)
    return found


def _entity_section(stream: Stream, partitioned: bool, is_old: bool) -> _Entities:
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
            stream.floats(6 if dimension or is_old else 3)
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
        if width not in range(1, 82):
            raise ValueError(f"a view has {width} components")
        field = np.full((len(labels), width), np.nan)
        field[Labels(labels, "entry").find(given[saved])] = values[saved]
        fields[decode(headers[0][0]).strip().strip('"')] = as_field(field)
    return fields
