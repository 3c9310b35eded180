"""All that the processes of one model ask of each other, and the answers of one that is alone.

Each rank has some of the cells, and all the nodes of these. A node on a seam has a copy on several
ranks, one of which owns it. The copies of a field are equal. What the cells add up at the nodes,
such as a force, is only this rank's share until `add_shared` has summed it. Matrices stay shares.

Every rank must make the same calls in the same order. So a branch may depend on what these methods
return, but never on a rank's own arrays, unless it holds no such call.
"""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices

T = TypeVar("T")
Amount = TypeVar("Amount", float, Floats)

_NOTHING = nullcontext()


class Ranks:
    """One process that has the whole model. A nodal array is (nodes, ...) or (dofs,)."""

    count, rank = 1, 0
    distributed = False
    """Whether this is MPI, with PETSc's solvers, even if it has only one rank."""

    def on_nodes(self, numbers: Indices, owned: int) -> "Ranks":
        """The same ranks on a mesh, whose first nodes here are `owned`.

        `numbers` (nodes,) count through the nodes that the first rank owns, then the second's.
        """
        return self

    # Figures over all ranks

    def sum(self, share: Amount) -> Amount:
        return share

    def max(self, own: float) -> float:
        """A NaN may come back as infinity."""
        return float(own)

    def min(self, own: float) -> float:
        return float(own)

    def max_each(self, own: Floats) -> Floats:
        return own

    def any(self, own: bool | np.bool_) -> bool:
        return bool(own)

    def largest(self, values: Floats) -> float:
        """The largest magnitude."""
        return float(np.abs(values).max())

    def extent(self, points: Floats) -> Floats:
        """(dimension,): the sides of the box around `points`, of which a rank may have none."""
        ends = self.max_each(np.hstack([points, -points]).max(axis=0, initial=-np.inf))
        return np.asarray(ends.reshape(2, -1).sum(axis=0))

    def at_largest(self, keys: Floats, values: NDArray[Any]) -> Any:
        """The row of `values` whose key is the largest."""
        return values[keys.argmax()]

    # Nodal arrays

    def owned(self, nodal: NDArray[Any]) -> NDArray[Any]:
        """A view of the rows that no other rank counts."""
        return nodal

    def dot(self, first: Floats, second: Floats) -> float:
        return float(first @ second)

    def dots(self, rows: Floats, vector: Floats) -> Floats:
        """`rows @ vector`, for rows (n, dofs)."""
        return rows @ vector

    def norm(self, vector: Floats) -> float:
        return float(np.linalg.norm(vector))

    def add_shared(self, nodal: Floats) -> Floats:
        """Give each copy of a node the sum of them all, in place."""
        return nodal

    def max_shared(self, nodal: Floats) -> Floats:
        """Give each copy of a node the largest of them all, in place."""
        return nodal

    def copy_shared(self, nodal: Floats) -> Floats:
        """Give each copy of a node its owner's value, in place, lest rounding part them."""
        return nodal

    # Rows from other ranks

    def joined(self, rows: NDArray[Any]) -> NDArray[Any]:
        """The rows of all ranks. It is for few rows, such as those of a surface."""
        return rows

    def nearby(self, places: Floats, reach: float, points: Floats, *rows: Floats) -> list[Floats]:
        """`points` and the arrays with a row for each, and after them those of other ranks.

        These are all that lie within `reach` of one of `places`. Shared nodes may come twice.
        """
        return [points, *rows]

    # Work that one rank does, or that may fail on only one

    def together(self) -> AbstractContextManager[None]:
        """An error that one rank meets within this is raised by all. It must hold no other call."""
        return _NOTHING

    def on_first(self, work: Callable[[], T]) -> T | None:
        """The first rank does the work. The others get None, or its error."""
        with self.together():
            return None if self.rank else work()

    def from_first(self, work: Callable[[], T]) -> T:
        """The first rank does the work, and all get its result or its error."""
        return work()

    def deal(self, shares: Callable[[], Iterable[T]]) -> T:
        """The first rank makes a share for each rank in turn. Each gets its own."""
        (own,) = shares()
        return own

    def collect(self, own: T) -> list[T]:
        """On the first rank, what each has; on the others, nothing."""
        return [own]

    def ending_together(self) -> AbstractContextManager[None]:
        """An error leaves this only if all ranks have one. Otherwise it ends their processes."""
        return _NOTHING


ALONE = Ranks()
