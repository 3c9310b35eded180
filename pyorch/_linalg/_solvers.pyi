import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices

_Indices = NDArray[np.int32]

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
