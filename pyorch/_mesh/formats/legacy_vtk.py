"""VTK's legacy format, through meshio."""

import re
import tempfile
from pathlib import Path

import meshio
import numpy as np

from pyorch._mesh.mesh import CellBlock
from pyorch._mesh.raw import RawMesh, as_field
from pyorch._text import decode, read_bytes


def read(path: Path) -> RawMesh:
    data = read_bytes(path)
    is_binary = re.search(rb"^BINARY\s*$", data[:1024], re.MULTILINE | re.IGNORECASE)
    with tempfile.TemporaryDirectory(prefix="pyorch-") as folder:
        if not is_binary:
            path = Path(folder, "utf8.vtk")
            path.write_bytes(decode(data).encode())
        # meshio.read would end the process on a file that it cannot read; this raises.
        file = meshio.vtk.read(str(path))
    return RawMesh(
        file.points.astype(np.float64),
        [CellBlock(block.type, block.data.astype(np.int64)) for block in file.cells],
        point_data={name: as_field(values) for name, values in file.point_data.items()},
        cell_data={name: as_field(np.concatenate(parts)) for name, parts in file.cell_data.items()},
    )
