import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats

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
    def add_stiffness(self, tangent: Floats, blocks: Floats) -> None: ...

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
def quadratic_forms(nodes: _Indices, matrices: Floats, values: Floats, out: Floats) -> None: ...
