"""The XML meshes of FEniCS before FEniCSx, with their markers.

meshio takes no facet markers, and no compressed file.
"""

import gzip
from itertools import combinations
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pyorch._arrays import Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import KINDS
from pyorch._mesh.formats.parsing import parse_xml
from pyorch._mesh.mesh import CellBlock
from pyorch._mesh.raw import RawMesh
from pyorch._text import MAX_FILE_BYTES, read_bytes

_KIND_OF = {"interval": "line", "triangle": "triangle", "tetrahedron": "tetra"}
_COMPANIONS = ("physical_region", "facet_region")
_UNMARKED = 2**32 - 1
"""dolfin fills a marker with the largest number of its type."""


def read(path: Path) -> RawMesh:
    """The files that dolfin-convert writes beside a mesh give groups such as "facet_region:1"."""
    mesh = _root(path).find("mesh")
    if mesh is None:
        raise InputError("it holds no <mesh>. If it holds markers, list it in the mesh's `tags`.")
    name = mesh.attrib["celltype"]
    if name not in _KIND_OF:
        raise InputError(f"dolfin's {name} cells are read only from XDMF. Save the mesh as that.")
    corners = [f"v{n}" for n in range(KINDS[_KIND_OF[name]].size)]
    points = _table(mesh.findall("vertices")[0], list("xyz"[: int(mesh.attrib["dim"])]), float)
    cells = _table(mesh.findall("cells")[0], corners, int)
    raw = RawMesh(points.astype(np.float64), [CellBlock(_KIND_OF[name], cells)])
    for markers in mesh.findall("domains/mesh_value_collection"):
        is_cells = int(markers.attrib["dim"]) == len(corners) - 1
        _add_groups(raw, markers, _COMPANIONS[0 if is_cells else 1])
    stem = path.name[: path.name.lower().rindex(".xml")]
    for companion in _COMPANIONS:
        for suffix in (".xml", ".xml.gz"):
            if (other := path.with_name(f"{stem}_{companion}{suffix}")).is_file():
                add_markers(raw, other, companion)
    return raw


def add_markers(raw: RawMesh, path: Path, name: str) -> None:
    """Add the groups "name:value" of a MeshFunction or MeshValueCollection on this mesh."""
    root = _root(path)
    for tag in ("mesh_value_collection", "mesh_function", "meshfunction"):
        if (markers := root.find(f".//{tag}")) is not None:
            return _add_groups(raw, markers, name)
    raise InputError(f"{path.name} holds no mesh function.")


def _root(path: Path) -> Element:
    if path.suffix.lower() == ".gz":
        with gzip.open(path) as file:
            data = b"".join(file.read(2**20) for _ in range(MAX_FILE_BYTES // 2**20))
    else:
        data = read_bytes(path)
    root = parse_xml(data)
    if root.tag != "dolfin":
        raise InputError(f"this XML holds <{root.tag}>, where a FEniCS file holds <dolfin>.")
    return root


def _table(parent: Element, columns: list[str], number: type) -> Indices:
    """The children's attributes, in the order of their `index`."""
    index = np.array([int(child.attrib["index"]) for child in parent], dtype=np.int64)
    if not np.array_equal(np.sort(index), np.arange(len(parent))):
        raise ValueError(f"the entries of <{parent.tag}> are not numbered from 0 without gaps")
    rows = [[number(child.attrib[column]) for column in columns] for child in parent]
    return np.array(rows, dtype=number).reshape(-1, len(columns))[np.argsort(index)]


def _add_groups(raw: RawMesh, markers: Element, name: str) -> None:
    if len(raw.blocks) != 1 or raw.blocks[0].kind not in _KIND_OF.values():
        raise InputError("FEniCS's XML markers need a mesh of triangles or of tetrahedra alone.")
    cells, dimension = np.sort(raw.blocks[0].nodes), int(markers.attrib["dim"])
    # dolfin sorts a cell's nodes, and then counts its facets by the node that each leaves out.
    local = list(combinations(range(cells.shape[1]), dimension + 1))[:: -1 if dimension else 1]
    entities, is_cells = cells[:, local], dimension == cells.shape[1] - 1
    if markers.tag == "mesh_value_collection":
        columns = ("cell_index", "local_entity", "value")
        rows = np.array([[float(v.attrib[c]) for c in columns] for v in markers]).reshape(-1, 3)
        owners, values = rows[:, 0].astype(np.int64), rows[:, 2]
        members = owners if is_cells else entities[owners, rows[:, 1].astype(np.int64)]
    else:
        values = _table(markers, ["value"], float)[:, 0]
        if is_cells or not dimension:
            members = np.arange(len(cells) if is_cells else len(raw.points))
        else:
            members = _numbered(entities.reshape(-1, dimension + 1), values, name, raw.notices)
        if len(members) != len(values):
            raise InputError(f"{name} has {len(values)} values, so it is for another mesh.")
    if not np.array_equal(values, np.rint(values)):
        raw.notices.append(f"the mesh's {name} holds fractions, and so gives no groups")
        return
    for value in np.unique(values[values < _UNMARKED]):
        group, chosen = f"{name}:{value:.0f}", members[values == value]
        if is_cells or not dimension:
            (raw.cell_sets if is_cells else raw.node_sets)[group] = chosen.ravel()
        else:
            raw.facet_sets[group] = [CellBlock(("line", "triangle")[dimension - 1], chosen)]


def _numbered(entities: Indices, values: Indices, name: str, notices: list[str]) -> Indices:
    """The edges or faces in dolfin's numbering, which the file takes for granted.

    Early releases number them as the cells meet them, and later ones in sorted order. The wrong
    order scatters the marked ones, so that they touch more nodes and lie inside the body.
    """
    ordered, first, uses = np.unique(entities, axis=0, return_index=True, return_counts=True)
    if len(ordered) != len(values):
        return ordered
    kinds, counts = np.unique(values, return_counts=True)
    marked = values != kinds[counts.argmax()]
    orders = [np.arange(len(ordered)), np.argsort(first)]
    scatter = [(len(np.unique(ordered[o[marked]])), (uses[o[marked]] > 1).sum()) for o in orders]
    for order, own, other in zip(orders, scatter, scatter[::-1], strict=True):
        if own != other and own[0] <= other[0] and own[1] <= other[1]:
            if own[1] and 3 * own[0] > 2 * other[0]:  # inside the body, and hardly closer together
                notices.append(
                    f"the mesh's {name} does not say how it numbers the facets, and the order that "
                    "is taken fits little better than dolfin's other. Check its groups, or save "
                    "the markers from FEniCS as XDMF"
                )
            return np.asarray(ordered[order])
    if np.array_equal(orders[0][marked], orders[1][marked]):
        return ordered
    raise InputError(
        f"{name} does not say how it numbers the facets, and neither of dolfin's orders fits "
        "better. Save the markers from FEniCS as XDMF, and list that file in the mesh's `tags`."
    )
