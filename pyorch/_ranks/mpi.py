"""Ranks by mpi4py, and the nodes that they share by PETSc's ghosted vectors."""

import copy
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from mpi4py import MPI
from mpi4py.util import pkl5
from numpy.typing import NDArray
from petsc4py import PETSc
from scipy.spatial import KDTree

from pyorch._arrays import Floats, Indices
from pyorch._errors import PyorchError
from pyorch._ranks.ranks import Amount, Ranks, T

_PATIENCE = 10.0  # seconds that a rank with an error waits for the others to have one too
_SHARED_ERRORS = (PyorchError, OSError, MemoryError)


class MpiRanks(Ranks):
    distributed = True

    def __init__(self, comm: MPI.Intracomm, after_errors: MPI.Intracomm) -> None:
        self.comm, self.count, self.rank = comm, comm.size, comm.rank
        self._objects = pkl5.Intracomm(comm)  # which is not limited to 2 GB a message
        self._after_errors = after_errors
        self.signals: list[int] = []

    def on_nodes(self, numbers: Indices, owned: int) -> "MpiRanks":
        PETSc.garbage_cleanup(self.comm)  # of an earlier mesh
        laid = copy.copy(self)
        laid._lay_out(numbers, owned)
        return laid

    def _lay_out(self, numbers: Indices, owned: int) -> None:
        self.numbers, self.owned_count = numbers.astype(PETSc.IntType), owned
        self._ghosted: dict[int, Any] = {}

    def sum(self, share: Amount) -> Amount:
        total = self._reduce(share, MPI.SUM)
        return total if isinstance(share, np.ndarray) else float(total)

    def max(self, own: float) -> float:
        # The largest of a NaN and a number would depend on their order, and so on the rank.
        return float(self._reduce(np.inf if own != own else own, MPI.MAX))

    def min(self, own: float) -> float:
        return -self.max(-own)

    def max_each(self, own: Floats) -> Floats:
        return self._reduce(own, MPI.MAX)

    def any(self, own: bool | np.bool_) -> bool:
        return self.max(float(own)) > 0

    def largest(self, values: Floats) -> float:
        return self.max(np.abs(values).max(initial=0))

    def at_largest(self, keys: Floats, values: NDArray[Any]) -> Any:
        own = (keys.max(), values[keys.argmax()]) if len(keys) else (-np.inf, None)
        return max(self.comm.allgather(own), key=lambda pair: pair[0])[1]

    def _reduce(self, own: float | Floats, operation: MPI.Op) -> Floats:
        values = np.array(own, dtype=float, order="C")
        self.comm.Allreduce(MPI.IN_PLACE, values, operation)
        return values

    def owned(self, nodal: NDArray[Any]) -> NDArray[Any]:
        return nodal[: len(nodal) // len(self.numbers) * self.owned_count]

    def dot(self, first: Floats, second: Floats) -> float:
        return self.sum(float(self.owned(first) @ self.owned(second)))

    def dots(self, rows: Floats, vector: Floats) -> Floats:
        own = self.owned(vector)
        return self._reduce(rows[:, : len(own)] @ own, MPI.SUM)

    def norm(self, vector: Floats) -> float:
        return float(np.sqrt(self.dot(vector, vector)))

    def add_shared(self, nodal: Floats) -> Floats:
        return self._exchange(nodal, PETSc.InsertMode.ADD)

    def max_shared(self, nodal: Floats) -> Floats:
        return self._exchange(nodal, PETSc.InsertMode.MAX)

    def copy_shared(self, nodal: Floats) -> Floats:
        return self._exchange(nodal, None)

    def _exchange(self, nodal: Floats, combination: int | None) -> Floats:
        size, owned = nodal.size // len(self.numbers), self.owned_count
        if size not in self._ghosted:
            values = np.zeros(nodal.size)
            vector = PETSc.Vec().createGhostWithArray(
                self.numbers[owned:], values, (size * owned, None), size, self.comm
            )
            self._ghosted[size] = vector, values
        vector, values = self._ghosted[size]
        values[:] = nodal.ravel()
        if combination is not None:
            vector.ghostUpdate(combination, PETSc.ScatterMode.REVERSE)
        vector.ghostUpdate(PETSc.InsertMode.INSERT, PETSc.ScatterMode.FORWARD)
        nodal[...] = values.reshape(nodal.shape)
        return nodal

    def joined(self, rows: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate(self.comm.allgather(rows))

    def nearby(self, places: Floats, reach: float, points: Floats, *rows: Floats) -> list[Floats]:
        box = points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)
        questions = [
            (places[((places >= low - reach) & (places <= high + reach)).all(axis=1)], reach)
            for low, high in self.comm.allgather(box)
        ]
        questions[self.rank] = places[:0], reach
        answers = []
        for asked, distance in self.comm.alltoall(questions):
            near = np.zeros(len(points), dtype=bool)
            if len(asked):
                near = KDTree(asked).query(points, distance_upper_bound=distance)[0] < np.inf
            answers.append([each[near] for each in (points, *rows)])
        found = [[points, *rows], *self.comm.alltoall(answers)]
        return [np.concatenate(parts) for parts in zip(*found, strict=True)]

    @contextmanager
    def together(self) -> Iterator[None]:
        fault: BaseException | None = None
        try:
            yield
        except _SHARED_ERRORS as error:
            fault = error
        if self.signals:
            fault = KeyboardInterrupt()
        first = self.min(self.count if fault is None else self.rank)
        if first < self.count:
            self.signals.clear()
            shared = self.comm.bcast(fault, int(first))
            raise fault if fault is not None and first == self.rank else shared

    def from_first(self, work: Callable[[], T]) -> T:
        result: T = self._objects.bcast(self.on_first(work))
        return result

    def deal(self, shares: Callable[[], Iterable[T]]) -> T:
        sent = 0
        with self.together():
            if self.rank:
                own: T = self._objects.recv(source=0)
            else:
                try:
                    made = iter(shares())
                    own = next(made)
                    for share in made:
                        self._objects.send(share, sent + 1)
                        sent += 1
                finally:
                    for waiting in range(sent + 1, self.count):
                        self._objects.send(None, waiting)
        return own

    def collect(self, own: T) -> list[T]:
        return self._objects.gather(own) or []

    @contextmanager
    def ending_together(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            arrival, deadline = self._after_errors.Ibarrier(), time.monotonic() + _PATIENCE
            while not arrival.Test():
                if time.monotonic() > deadline:  # the others are waiting for this rank
                    known = isinstance(error, _SHARED_ERRORS)
                    text = str(error) or "out of memory" if known else traceback.format_exc()
                    print(f"Error on rank {self.rank}: {text}", file=sys.__stderr__, flush=True)
                    self.comm.Abort(1)
                time.sleep(0.001)
            raise


@contextmanager
def open_ranks(comm: MPI.Intracomm) -> Iterator[MpiRanks]:
    """Ctrl-C finds each rank at another place, so within this it waits for the next `together`."""
    ranks = MpiRanks(comm, after_errors := comm.Dup())
    numbers = [
        number
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is signal.default_int_handler
        and threading.current_thread() is threading.main_thread()
    ]
    for number in numbers:
        signal.signal(number, lambda received, _: ranks.signals.append(received))
    try:
        with ranks.ending_together():
            yield ranks
    finally:
        for number in numbers:
            signal.signal(number, signal.default_int_handler)
        after_errors.Free()
