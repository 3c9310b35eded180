"""The fields of the saved steps, as files that ParaView opens."""

import errno
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats
from pyorch._elasticity.kelvin import WEIGHTS
from pyorch._mesh import Mesh, read_raw, write_vtu
from pyorch._results import layout
from pyorch._results.files import atomic_path, write_text
from pyorch._results.records import Snapshot

_TENSOR_COMPONENTS = ["XX", "YY", "ZZ", "XY", "YZ", "XZ"]
_OPTIONAL = ("mechanism", "opening", "temperature", "fluid_pressure")
_SWAP_ORDER = [0, 1, 2, 3, 5, 4]  # MFront's ⇄ VTK's


def write_fields(directory: Path, mesh: Mesh, snapshot: Snapshot) -> None:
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
    names = {"strain": _TENSOR_COMPONENTS, "stress": _TENSOR_COMPONENTS}
    path = layout.field_file(directory, snapshot.step)
    path.parent.mkdir(exist_ok=True)
    with atomic_path(path) as temporary:
        write_vtu(temporary, mesh, point_data, cell_data, component_names=names)


def read_fields(directory: Path, mesh: Mesh, step: int, load: float) -> Snapshot:
    stored = read_raw(layout.field_file(directory, step))
    if len(stored.points) != mesh.node_count:
        raise layout.lost_mesh(directory, step)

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

    @staticmethod
    def _entry(step: int, time: float) -> str:
        file = layout.field_file(Path(), step).as_posix()
        return f'    <DataSet timestep="{time!r}" file="{file}"/>\n'
