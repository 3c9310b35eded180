"""VTK's legacy format, through meshio."""

from pathlib import Path

import meshio
import numpy as np

from pyorch._mesh.mesh import CellBlock
from pyorch._mesh.raw import RawMesh, as_field


def read(path: Path) -> RawMesh:
    # meshio.read would end the process on a file that it cannot read; this raises.
    file = meshio.vtk.read(str(path))
    return RawMesh(
        file.points.astype(np.float64),
        [CellBlock(block.type, block.data.astype(np.int64)) for block in file.cells],
        point_data={name: as_field(values) for name, values in file.point_data.items()},
        cell_data={name: as_field(np.concatenate(parts)) for name, parts in file.cell_data.items()},
    )
