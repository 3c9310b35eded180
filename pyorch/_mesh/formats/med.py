"""MED, the HDF5 format of Salome and code_aster.

meshio fails on the families without a group that gmsh writes, and on names with accents.
"""

import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import KINDS, check_cell_count, unsupported
from pyorch._mesh.mesh import CellBlock
from pyorch._mesh.raw import RawMesh, as_field
from pyorch._text import decode

_KIND_OF = {
    "PO1": "vertex",
    "SE2": "line",
    "TR3": "triangle",
    "QU4": "quad",
    "TE4": "tetra",
    "HE8": "hexahedron",
}
_WHOLE_MESH = "MED_NO_PROFILE_INTERNAL"


def read(path: Path) -> RawMesh:
    with h5py.File(path, "r", locking=False) as file:
        names = list(file["ENS_MAA"])
        if len(names) != 1:
            raise InputError(f"it holds the meshes {', '.join(names)}. Save one of them alone.")
        mesh = file["ENS_MAA"][names[0]]
        families = mesh["FAS"] if "FAS" in mesh else file.get(f"FAS/{names[0]}", {})
        step = mesh if "NOE" in mesh else mesh[min(mesh)]

        # Tables are stored a column at a time. Solids are our mirror image, which is put right
        # with all the other mirrored cells.
        raw = RawMesh(_table(step["NOE/COO"], step["NOE/COO"].attrs["NBR"]).astype(np.float64))
        cell_families, counts = [], {}
        for code, cells in step["MAI"].items():
            if code not in _KIND_OF:
                raise unsupported(code)
            counts[code] = count = len(cells["NOD"]) // KINDS[_KIND_OF[code]].size
            check_cell_count(count)
            nodes = _table(cells["NOD"], count).astype(np.int64) - 1
            raw.blocks.append(CellBlock(_KIND_OF[code], nodes))
            cell_families.append(cells["FAM"][()] if "FAM" in cells else np.zeros(count))
        raw.cell_sets = _groups(families.get("ELEME", {}), np.concatenate(cell_families))
        if "FAM" in step["NOE"]:
            raw.node_sets = _groups(families.get("NOEUD", {}), step["NOE/FAM"][()])
        for name, field in file.get("CHA", {}).items():
            _add_field(raw, name, field[max(field)], counts)
    return raw


def _table(dataset: Any, rows: int) -> Floats:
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
