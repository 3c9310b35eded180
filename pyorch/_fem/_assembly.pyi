import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices

_Indices = NDArray[np.int32]

def map_cells(
    points: Floats, nodes: Indices, slopes: Floats, gradients: Floats, volumes: Floats
) -> None: ...

class SolidBlock:
    def __init__(
        self,
        node_count: int,
        nodes: _Indices,
        slots: _Indices,
        gradients: Floats,
        weights: Floats,
        axes: Floats,
        hoop: Floats | None,
    ) -> None: ...
    def strains(self, displacement: Floats, strain: Floats) -> None: ...
    def add_forces(self, stress: Floats, force: Floats, sizes: Floats) -> None: ...
    def update_stiffness(self, tangent: Floats, slack: Floats, blocks: Floats) -> None: ...

class MassBlock:
    def __init__(self, nodes: _Indices, slots: _Indices, means: Floats) -> None: ...
    def mean_squares(self, field: Floats, out: Floats) -> None: ...
    def add(self, weights: Floats, matrix: Floats, row_sums: Floats) -> None: ...
