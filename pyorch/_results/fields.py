"""The fields of the saved steps, as files that ParaView opens."""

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
    names = {"strain": _TENSOR_COMPONENTS, "stress": _TENSOR_COMPONENTS}
    path = layout.field_file(directory, snapshot.step)
    path.parent.mkdir(exist_ok=True)
    with atomic_path(path) as temporary:
        write_vtu(temporary, mesh, point_data, cell_data, component_names=names)


def read_fields(directory: Path, dimension: int, step: int, load: float) -> Snapshot:
    stored = read_raw(layout.field_file(directory, step))

    def kelvin(name: str) -> Floats:
        vectors: Floats = stored.cell_data[name][:, _SWAP_ORDER] * WEIGHTS
        return vectors

    return Snapshot(
        step=step,
        load=load,
        displacement=stored.point_data["displacement"][:, :dimension].copy(),
        damage=stored.point_data["damage"].ravel(),
        strain=kelvin("strain"),
        stress=kelvin("stress"),
        driving_energy=stored.cell_data["driving_energy"].ravel(),
    )


def write_collection(directory: Path, times: Mapping[int, float]) -> None:
    """List the saved steps, each at its time on ParaView's slider."""
    entries = "".join(
        f'    <DataSet timestep="{time!r}" file="{layout.field_file(Path(), step).as_posix()}"/>\n'
        for step, time in sorted(times.items())
    )
    write_text(
        directory / layout.COLLECTION,
        '<?xml version="1.0"?>\n<VTKFile type="Collection" version="0.1">\n'
        f"  <Collection>\n{entries}  </Collection>\n</VTKFile>\n",
    )
