import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices

_Indices = NDArray[np.int32]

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
    def add_forces(self, stress: Floats, force: Floats) -> None: ...
    def update_stiffness(self, tangent: Floats, slack: Floats, blocks: Floats) -> None: ...

class MassBlock:
    def __init__(self, nodes: _Indices, slots: _Indices, means: Floats) -> None: ...
    def mean_squares(self, field: Floats, out: Floats) -> None: ...
    def add(self, weights: Floats, matrix: Floats, row_sums: Floats) -> None: ...

class TriangularFactor:
    def __init__(
        self, columns: Indices, row_starts: Indices, value_starts: Indices, rows: Indices, /
    ) -> None: ...
    def update(self, values: Floats, /) -> None: ...
    def solve(self, places: Indices, force: Floats, solution: Floats) -> None: ...

class BoundedQuadratic:
    def __init__(
        self,
        starts: _Indices,
        columns: _Indices,
        diagonal: _Indices,
        values: Floats,
        lower: Floats,
        upper: Floats,
        scale: Floats,
    ) -> None: ...
    def violation(self, x: Floats, gradient: Floats) -> float: ...
    def minimise(self, x: Floats, gradient: Floats, tolerance: float, max_sweeps: int) -> bool: ...

def multiply(
    starts: _Indices,
    columns: _Indices,
    values: Floats,
    x: Floats,
    y: Floats,
    chosen: _Indices | None = None,
) -> None: ...
