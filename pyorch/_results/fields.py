"""The fields of the saved steps, as files that ParaView opens."""

import errno
import os
import shutil
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats
from pyorch._elasticity.kelvin import WEIGHTS
from pyorch._mesh import Mesh, read_raw, write_vtu
from pyorch._mesh.subdomain import Subdomain
from pyorch._mesh.write import Arrays
from pyorch._results import layout
from pyorch._results.files import atomic_path, write_text
from pyorch._results.records import Snapshot

_COMPONENTS = dict.fromkeys(("strain", "stress"), ("XX", "YY", "ZZ", "XY", "YZ", "XZ"))
_NODES, _CELLS = "GlobalNodeIds", "GlobalCellIds"
_OPTIONAL = ("mechanism", "opening", "temperature", "fluid_pressure")
_SWAP_ORDER = [0, 1, 2, 3, 5, 4]  # MFront's ⇄ VTK's


def write_fields(directory: Path, snapshot: Snapshot) -> None:
    """Of a rank's snapshot, only the list of the pieces, which must all be on disk."""
    if isinstance(snapshot.mesh, Subdomain):
        write_text(layout.field_index(directory, snapshot.step), _index(snapshot))
    else:
        _write(layout.field_file(directory, snapshot.step), snapshot)


def write_field_piece(directory: Path, snapshot: Snapshot) -> None:
    _write(layout.field_piece(directory, snapshot.step, snapshot.mesh.ranks.rank), snapshot)


def remove_fields_after(directory: Path, step: int) -> None:
    """An index goes before its pieces."""
    for path in sorted(directory.glob(f"{layout.FIELDS}/step-*"), reverse=True):
        number = path.stem.removeprefix("step-")
        if number.isdecimal() and int(number) > step and path.suffix in ("", ".vtu", ".pvtu"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def _write(path: Path, snapshot: Snapshot) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(path) as temporary:
        write_vtu(temporary, snapshot.mesh, *_arrays(snapshot), component_names=_COMPONENTS)


def _arrays(snapshot: Snapshot) -> tuple[Arrays, Arrays]:
    """At the nodes, and in the cells."""
    mesh = snapshot.mesh
    point_data = {
        "displacement": np.pad(snapshot.displacement, [(0, 0), (0, 3 - mesh.dimension)]),
        "damage": snapshot.damage,
    }
    cell_data = {
        "strain": (snapshot.strain / WEIGHTS)[:, _SWAP_ORDER],
        "stress": (snapshot.stress / WEIGHTS)[:, _SWAP_ORDER],
        "driving_energy": snapshot.driving_energy,
    }
    cell_data |= {n: each for n in _OPTIONAL if (each := getattr(snapshot, n)) is not None}
    if isinstance(mesh, Subdomain):
        return {**point_data, _NODES: mesh.node_numbers}, {**cell_data, _CELLS: mesh.cell_numbers}
    return point_data, cell_data


def _index(snapshot: Snapshot) -> str:
    lines = ['<PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints>']
    for tag, arrays in zip(("PPointData", "PCellData"), _arrays(snapshot), strict=True):
        lines.append(f"<{tag}>")
        for name, values in arrays.items():
            names = enumerate(_COMPONENTS.get(name, ()))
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
