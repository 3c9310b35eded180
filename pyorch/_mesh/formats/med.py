"""MED, the HDF5 format of Salome and code_aster.

meshio fails on the families without a group that gmsh writes, and on names with accents.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import check_cell_count, unsupported
from pyorch._mesh.formats.node_order import in_vtk_order, size_of
from pyorch._mesh.formats.parsing import check_unpacked_size, open_hdf5
from pyorch._mesh.raw import RawMesh, as_field
from pyorch._mesh.tensors import Names, unordered
from pyorch._text import decode

_KIND_OF = {"PO1": "vertex", "SE2": "line", "SE3": "line3", "SE4": "line4", "TR3": "triangle"}
_KIND_OF |= {"TR6": "triangle6", "TR7": "triangle7", "QU4": "quad", "QU8": "quad8", "QU9": "quad9"}
_KIND_OF |= {"TE4": "tetra", "T10": "tetra10", "PY5": "pyramid", "P13": "pyramid13"}
_KIND_OF |= {"PE6": "wedge", "P15": "wedge15", "P18": "wedge18", "HE8": "hexahedron"}
_KIND_OF |= {"H20": "hexahedron20", "H27": "hexahedron27"}
_OTHER_NAMES = {"POG": "polygon", "PO2": "polygon", "POE": "polyhedron"}
_ORDERS = {
    "hexahedron27": "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37 "
    "0123 0154 1265 2376 3047 4567 01234567"
}
_LINKS = {"EQS": "equivalences between nodes or cells", "JNT": "joints to other subdomains"}
_WHOLE_MESH = "MED_NO_PROFILE_INTERNAL"


def read(path: Path) -> RawMesh:
    with open_hdf5(path) as file:
        names = list(file.get("ENS_MAA", ()))
        if not names:
            raise InputError("it holds no mesh. Save the results together with their mesh.")
        if len(names) != 1:
            raise InputError(f"it holds the meshes {', '.join(names)}. Save one of them alone.")
        mesh = file["ENS_MAA"][names[0]]
        if mesh.attrs.get("TYP", 0) or mesh.attrs.get("REP", 0):
            raise InputError("the mesh is a structured grid, or not in Cartesian coordinates.")
        families = mesh["FAS"] if "FAS" in mesh else file.get(f"FAS/{names[0]}", {})
        step = mesh if "NOE" in mesh else mesh[min(mesh)]

        # Tables are stored a column at a time. Solids are our mirror image, which is put right
        # with all the other mirrored cells.
        raw = RawMesh(_table(step["NOE/COO"], step["NOE/COO"].attrs["NBR"]).astype(np.float64))
        cell_families, counts = [], {}
        for code, cells in step["MAI"].items():
            if code not in _KIND_OF:
                raise unsupported(_OTHER_NAMES.get(code, code))
            counts[code] = count = len(cells["NOD"]) // size_of(_KIND_OF[code])
            check_cell_count(count)
            nodes = _table(cells["NOD"], count).astype(np.int64) - 1
            raw.blocks.append(in_vtk_order(_KIND_OF[code], nodes, _ORDERS))
            cell_families.append(cells["FAM"][()] if "FAM" in cells else np.zeros(count))
        raw.cell_sets = _groups(families.get("ELEME", {}), np.concatenate(cell_families))
        if "FAM" in step["NOE"]:
            raw.node_sets = _groups(families.get("NOEUD", {}), step["NOE/FAM"][()])
        for name, field in file.get("CHA", {}).items():
            _add_field(raw, name, field[max(field)], counts)
            if (values := (raw.point_data | raw.cell_data).get(name)) is not None:
                raw.component_names[name] = _component_names(field, values)
        raw.notices = [
            f"the mesh file's {what} are not applied: cells hold together only by shared nodes"
            for key, what in _LINKS.items()
            if len(mesh.get(key, ())) or len(file.get(f"{key}/{names[0]}", ()))
        ]
    return raw


def _table(dataset: Any, rows: int) -> Floats:
    check_unpacked_size(dataset.shape)
    return np.asarray(dataset[()]).reshape(rows, -1, order="F")


def _groups(families: Any, family_numbers: Indices) -> dict[str, Indices]:
    """Each node or cell is in one family, and each family lists the groups that it is part of."""
    members: dict[str, list[int]] = {}
    for family in families.values():
        for padded in family["GRO/NOM"][()] if "GRO" in family else ():
            name = decode(padded.tobytes().partition(b"\0")[0]).strip()
            if re.fullmatch(r"G_\dD_-\d+", name):
                raise InputError(
                    f"gmsh has split {name} off a physical group that lists an entity with a "
                    "minus sign. Save as .msh, or put Abs() round the group's list."
                )
            members.setdefault(name, []).append(family.attrs["NUM"])
    return {name: np.flatnonzero(np.isin(family_numbers, of)) for name, of in members.items()}


def _component_names(field: Any, values: Floats) -> Names:
    """They stand in one text, padded with blanks."""
    text = field.attrs.get("NOM", "")
    text = decode(text) if isinstance(text, bytes) else text if isinstance(text, str) else ""
    names = tuple(text.split())
    return names if len(names) == values[0].size > 1 else unordered(values)


def _add_field(raw: RawMesh, name: str, step: Any, counts: dict[str, int]) -> None:
    """Fields with one value for each node, or for each cell of a kind; NaN on other kinds."""
    if f"NOE/{_WHOLE_MESH}" in step:
        raw.point_data[name] = as_field(_table(step[f"NOE/{_WHOLE_MESH}/CO"], len(raw.points)))
    start = 0
    for code, count in counts.items():
        given = step.get(f"MAI.{code}/{_WHOLE_MESH}")
        if given is not None and given.attrs.get("NGA", 1) == 1:
            values = as_field(_table(given["CO"], count))
            blank = np.full((raw.cell_count, *values.shape[1:]), np.nan)
            raw.cell_data.setdefault(name, blank)[start : start + count] = values
        start += count
