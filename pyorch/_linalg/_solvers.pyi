from typing import type_check_only

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices, Mask

_Indices = NDArray[np.int32]

class TriangularFactor:
    def __init__(
        self, columns: Indices, row_starts: Indices, value_starts: Indices, rows: Indices, /
    ) -> None: ...
    def update(self, values: Floats, /) -> None: ...
    def solve(self, places: Indices, force: Floats, solution: Floats) -> None: ...

class Blocks:
    def __init__(self, starts: _Indices, columns: _Indices, values: Floats, /) -> None: ...

@type_check_only
class Level:
    def __init__(self, pattern: Blocks, free: Mask, /) -> None: ...
    def update(self, values: Floats, /) -> None: ...
    def inverses(self) -> Floats: ...
    def connect(self, prolongation: Blocks, restriction: Blocks, /) -> None: ...
    def descend(self, force: Floats, x: Floats, coarse_force: Floats) -> None: ...
    def ascend(self, force: Floats, x: Floats, correction: Floats) -> None: ...

LEVELS: dict[tuple[int, int], type[Level]]

def count_product(a: Blocks, b: Blocks, width: int, counts: _Indices) -> None: ...
def fill_product(
    a: Blocks, b: Blocks, width: int, starts: _Indices, columns: _Indices, values: Floats
) -> None: ...

class Relaxation:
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
    def relax(self, x: Floats, gradient: Floats, tolerance: float, allowed: int) -> int: ...

def find_slots(starts: _Indices, columns: _Indices, nodes: Indices, slots: _Indices) -> None: ...
def multiply(
    starts: _Indices,
    columns: _Indices,
    values: Floats,
    x: Floats,
    y: Floats,
    chosen: _Indices | None = None,
) -> None: ...
