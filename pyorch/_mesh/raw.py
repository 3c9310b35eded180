"""A mesh as its file has it: cells of every dimension, in the file's order, unchecked."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.grid import CellBlock


@dataclass(eq=False)
class RawMesh:
    """Points (nodes, 2 or 3) and any number of blocks, with cells numbered through the blocks."""

    points: Floats
    blocks: list[CellBlock] = field(default_factory=list)
    cell_sets: dict[str, Indices] = field(default_factory=dict)
    node_sets: dict[str, Indices] = field(default_factory=dict)
    facet_sets: dict[str, list[CellBlock]] = field(default_factory=dict)
    """Facets that the file does not count among its cells."""
    point_data: dict[str, Floats] = field(default_factory=dict)
    cell_data: dict[str, Floats] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    """Warnings of what the file says and the mesh does not keep."""
    component_names: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """As in `Mesh`. An empty entry is none."""

    @property
    def cell_count(self) -> int:
        return sum(len(block.nodes) for block in self.blocks)


def as_field(values: NDArray[Any]) -> Floats:
    """(n,) for one component, else (n, components)."""
    table = values.astype(np.float64, copy=False).reshape(len(values), -1)
    return table[:, 0] if table.shape[1] == 1 else table


class Labels:
    """The numbers that a file gives its nodes or cells, sorted once for many look-ups."""

    def __init__(self, labels: Indices, what: str) -> None:
        self._what = what
        self._order = np.argsort(labels, kind="stable")
        self._sorted = labels[self._order]

    def find(self, wanted: Indices) -> Indices:
        places = np.searchsorted(self._sorted, wanted)
        known = places < len(self._sorted)
        known[known] = self._sorted[places[known]] == wanted[known]
        if not known.all():
            raise InputError(f"{self._what} {wanted[~known][0]} is used but never defined.")
        return self._order[places]

    def between(self, first: int, last: int, step: int) -> Indices:
        """The numbers of a range that the file defines. A range may run over gaps."""
        if step < 1:
            raise InputError(f"a range of {self._what}s has the step {step}.")
        start, stop = np.searchsorted(self._sorted, [first, last + 1])
        within = self._sorted[start:stop]
        return np.asarray(within[(within - first) % step == 0])


def runs(values: Indices) -> list[slice]:
    """The stretches over which `values` stays the same."""
    edges = [0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)]
    return [slice(start, stop) for start, stop in pairwise(edges) if stop > start]
