"""The fields of the saved steps, as files that ParaView and ogstools open."""

import errno
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyorch._arrays import Floats, Indices
from pyorch._materials.elasticity.kelvin import WEIGHTS
from pyorch._mesh import Mesh, read_raw, write_vtu
from pyorch._mesh.subdomain import Subdomain
from pyorch._mesh.tensors import VTK_SYMMETRIC
from pyorch._mesh.write import Arrays
from pyorch._results import layout
from pyorch._results.files import atomic_path, write_text
from pyorch._results.records import Snapshot

_AT_NODES = {"epsilon": "strain", "sigma": "stress"}  # by OpenGeoSys's names
_COMPONENTS = dict.fromkeys((*_AT_NODES, *_AT_NODES.values()), tuple(map(str.upper, VTK_SYMMETRIC)))
_NODES, _CELLS = "GlobalNodeIds", "GlobalCellIds"
_MATERIALS = "MaterialIDs"
_OPTIONAL = ("mechanism", "opening", "temperature", "fluid_pressure")
_SWAP_ORDER = [0, 1, 2, 3, 5, 4]  # MFront's ⇄ VTK's


def write_fields(directory: Path, snapshot: Snapshot) -> None:
    """Of a rank's snapshot, only the list of the pieces, which must all be on disk."""
    if isinstance(snapshot.mesh, Subdomain):
        write_text(layout.field_index(directory, snapshot.step), _index(snapshot))
    else:
        _write(layout.field_file(directory, snapshot.step), snapshot, nodal_tensors(snapshot))


def write_field_piece(directory: Path, snapshot: Snapshot, nodal: Arrays) -> None:
    """`nodal` comes from `nodal_tensors`."""
    _write(layout.field_piece(directory, snapshot.step, snapshot.mesh.ranks.rank), snapshot, nodal)


def nodal_tensors(snapshot: Snapshot) -> Arrays:
    """(nodes, 4 or 6): the means over each node's cells. All ranks must ask together."""
    mesh, size = snapshot.mesh, 2 * snapshot.mesh.dimension
    tensors = [_in_vtk_order(getattr(snapshot, name))[:, :size] for name in _AT_NODES.values()]
    columns = np.column_stack([*tensors, np.ones(mesh.cell_count)])
    sums = np.zeros((mesh.node_count, columns.shape[1]))
    for block, span in mesh.block_spans():
        starts = np.arange(0, block.nodes.size + 1, block.nodes.shape[1])
        entries = np.ones(block.nodes.size), block.nodes.ravel(), starts
        sums += sparse.csc_array(entries, shape=(len(sums), len(block.nodes))) @ columns[span]
    sums = mesh.ranks.add_shared(sums)
    return dict(zip(_AT_NODES, np.hsplit(sums[:, :-1] / sums[:, -1:], 2), strict=True))


def material_ids(mesh: Mesh, cells: Indices | slice = slice(None)) -> dict[str, Floats]:
    """The one field of the mesh that results repeat, if it has it. A cell without one has −1."""
    for name, values in mesh.cell_data.items():
        if name.casefold() == _MATERIALS.casefold():
            return {_MATERIALS: np.nan_to_num(values[cells], nan=-1).ravel().round()}
    return {}


def remove_fields_after(directory: Path, step: int) -> None:
    """An index goes before its pieces."""
    for path in sorted(directory.glob(f"{layout.FIELDS}/step-*"), reverse=True):
        number = path.stem.removeprefix("step-")
        if number.isdecimal() and int(number) > step and path.suffix in ("", ".vtu", ".pvtu"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def _write(path: Path, snapshot: Snapshot, nodal: Arrays) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(path) as temporary:
        write_vtu(temporary, snapshot.mesh, *_arrays(snapshot, nodal), component_names=_COMPONENTS)


def _in_vtk_order(kelvin: Floats) -> Floats:
    return np.asarray((kelvin / WEIGHTS)[:, _SWAP_ORDER])


def _arrays(snapshot: Snapshot, nodal: Arrays) -> tuple[Arrays, Arrays]:
    """At the nodes, and in the cells."""
    mesh = snapshot.mesh
    point_data = {
        "displacement": np.pad(snapshot.displacement, [(0, 0), (0, 3 - mesh.dimension)]),
        "damage": snapshot.damage,
        **nodal,
    }
    cell_data: dict[str, NDArray[Any]] = {
        "strain": _in_vtk_order(snapshot.strain),
        "stress": _in_vtk_order(snapshot.stress),
        "driving_energy": snapshot.driving_energy,
    }
    cell_data |= {n: each for n in _OPTIONAL if (each := getattr(snapshot, n)) is not None}
    cell_data |= {name: ids.astype(np.int32) for name, ids in material_ids(mesh).items()}
    if isinstance(mesh, Subdomain):
        return {**point_data, _NODES: mesh.node_numbers}, {**cell_data, _CELLS: mesh.cell_numbers}
    return point_data, cell_data


def _index(snapshot: Snapshot) -> str:
    lines = ['<PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints>']
    nodal = dict.fromkeys(_AT_NODES, np.zeros((1, 2 * snapshot.mesh.dimension)))
    for tag, arrays in zip(("PPointData", "PCellData"), _arrays(snapshot, nodal), strict=True):
        lines.append(f"<{tag}>")
        for name, values in arrays.items():
            names = enumerate(_COMPONENTS.get(name, ())[: values[0].size])
            lines.append(
                f'<PDataArray type="{values.dtype.name.capitalize()}" Name="{name}" '
                f'NumberOfComponents="{values[0].size}"'
                + "".join(f' ComponentName{index}="{each}"' for index, each in names)
                + "/>"
            )
        lines.append(f"</{tag}>")
    for rank in range(snapshot.mesh.ranks.count):
        piece = layout.field_piece(Path(), snapshot.step, rank).relative_to(layout.FIELDS)
        lines.append(f'<Piece Source="{piece.as_posix()}"/>')
    return (
        '<?xml version="1.0"?>\n<VTKFile type="PUnstructuredGrid" version="1.0">\n'
        '<PUnstructuredGrid GhostLevel="0">\n'
        + "\n".join(lines)
        + "\n</PUnstructuredGrid>\n</VTKFile>\n"
    )


def read_fields(directory: Path, mesh: Mesh, step: int, load: float) -> Snapshot:
    stored = read_raw(layout.stored_fields(directory, step))
    if len(stored.points) != mesh.node_count:
        raise layout.lost_mesh(directory, step)
    for arrays, key in ((stored.point_data, _NODES), (stored.cell_data, _CELLS)):
        if key in arrays:
            order = np.argsort(arrays[key].ravel())
            arrays |= {name: values[order] for name, values in arrays.items()}

    def kelvin(name: str) -> Floats:
        vectors: Floats = stored.cell_data[name][:, _SWAP_ORDER] * WEIGHTS
        return vectors

    return Snapshot(
        step=step,
        load=load,
        mesh=mesh,
        displacement=stored.point_data["displacement"][:, : mesh.dimension].copy(),
        damage=stored.point_data["damage"].ravel(),
        strain=kelvin("strain"),
        stress=kelvin("stress"),
        driving_energy=stored.cell_data["driving_energy"].ravel(),
        **{name: stored.cell_data[name].ravel() for name in _OPTIONAL if name in stored.cell_data},
    )


class Collection:
    """fields.pvd, which lists the saved steps, each at its time on ParaView's slider."""

    _HEAD = '<?xml version="1.0"?>\n<VTKFile type="Collection" version="0.1">\n  <Collection>\n'
    _TAIL = "  </Collection>\n</VTKFile>\n"

    def __init__(self, directory: Path, times: Mapping[int, float]) -> None:
        self._path = directory / layout.COLLECTION
        entries = "".join(self._entry(*pair) for pair in sorted(times.items()))
        write_text(self._path, self._HEAD + entries + self._TAIL)

    def append(self, step: int, time: float) -> None:
        """One write over the closing tags, so that a step costs the same however many there are."""
        text = (self._entry(step, time) + self._TAIL).encode()
        with self._path.open("r+b", buffering=0) as file:
            end = file.seek(-len(self._TAIL), os.SEEK_END)
            if file.write(text) < len(text):
                file.seek(end)
                file.write(self._TAIL.encode())
                file.truncate()
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(self._path))

    def _entry(self, step: int, time: float) -> str:
        folder = self._path.parent
        file = layout.stored_fields(folder, step).relative_to(folder).as_posix()
        return f'    <DataSet timestep="{time!r}" file="{file}"/>\n'
