"""What every standard specimen says of itself."""

from abc import abstractmethod
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from pyorch._case.build.select import MeshLookup, describe_point
from pyorch._case.schema.tables import Table
from pyorch._case.specimens.outline import Core, Outline
from pyorch._errors import InputError
from pyorch._mesh import Mesh, read_mesh
from pyorch._mesh.cells import check_cell_count

Tables = list[dict[str, Any]]
_CELLS_IN_A_LENGTH = 2.5
KERF = 0.01
"""The width of a notch's mouth, as a share of the specimen's depth."""


class Specimen(Table):
    """A dimension that is left out follows from the first, in the standard's proportion."""

    kind: str

    @property
    @abstractmethod
    def size(self) -> float:
        """The dimension that the others follow."""

    @property
    @abstractmethod
    def breadth(self) -> float | None:
        """The thickness of a plane specimen."""

    @abstractmethod
    def body(self) -> Outline | Core: ...

    def tools(self) -> Tables:
        """Its [[contact]] tables. The load is how far they have moved against each other."""
        return []

    def cell_size(self, length: float | None) -> float:
        """The default for where it cracks. It resolves `length`, if that is given."""
        return min(self.size / self.body().cells_across, (length or inf) / _CELLS_IN_A_LENGTH)

    def mesh(self, h: float, adapts: bool) -> Mesh:
        """With cells of size `h` where it cracks, or else the coarse start of such a mesh."""
        body = self.body()
        if h > self.size / 4:
            raise InputError(f"h = {h:g} is too coarse for a specimen of {self.size:g}")
        check_cell_count(body.cell_count(h))
        with TemporaryDirectory(prefix="pyorch-") as folder:
            script = Path(folder, "specimen.geo")
            script.write_text(body.coarse_script(h, self.size) if adapts else body.script(h))
            return read_mesh(script)

    def check_fit(self, lookup: MeshLookup) -> None:
        """A mesh that the case names, such as that of a results folder, must have this shape."""
        points = lookup.mesh.points
        for corner in map(np.array, self.body().corners()):
            if len(corner) != points.shape[1] or (
                np.linalg.norm(points - corner, axis=1).min() > lookup.tolerance
            ):
                raise InputError(
                    f"the mesh has no node at the specimen's corner {describe_point(corner)}: "
                    "remove [mesh], and the specimen makes its own"
                )

    def boundaries(self) -> Tables:
        return []

    def gauges(self) -> Tables:
        return []

    @abstractmethod
    def figures(self, peak_force: float) -> dict[str, float]:
        """What the standard computes from the peak force. Its formulas assume isotropy."""


def plane(
    name: str, on: str, point: list[float], normal: list[float], **more: Any
) -> dict[str, Any]:
    return {"name": name, "on": on, "plane": {"point": point, "normal": normal}, **more}


def roller(name: str, on: str, x: float, y: float, radius: float, **more: Any) -> dict[str, Any]:
    return {"name": name, "on": on, "cylinder": {"centre": [x, y], "radius": radius}, **more}


def require(condition: bool, message: str) -> None:
    if not condition:
        raise ValueError(message)
