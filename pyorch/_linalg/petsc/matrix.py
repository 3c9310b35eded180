"""PETSc's form of a matrix, of which each rank has its cells' share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from pyorch._arrays import Floats
from pyorch._errors import InputError, PyorchError, RunError
from pyorch._linalg.graph import NodeGraph
from pyorch._ranks import Ranks
from pyorch._ranks.mpi import MpiRanks

_OUT_OF_MEMORY = 55  # PETSc's code
_NODES_AT_ONCE = 4096  # so that no copy of the whole share is made


class SharedMatrix:
    """`whole` has `size` unknowns a node. A rank holds the rows of the nodes that it owns."""

    def __init__(self, ranks: Ranks, graph: NodeGraph, size: int, symmetric: bool = True) -> None:
        assert isinstance(ranks, MpiRanks)
        PETSc.garbage_cleanup(ranks.comm)  # Python frees nothing that needs all ranks
        self._graph, self._size, self.comm, owned = graph, size, ranks.comm, ranks.owned_count
        self.first_row = size * int(ranks.numbers[0]) if owned else 0
        # What other ranks add to a row may lie in this rank's columns, or outside them.
        lengths = np.diff(graph.starts)
        added = (ranks.add_shared(lengths.astype(float)) - lengths)[:owned]
        inside = np.add.reduceat(graph.columns < owned, graph.starts[:-1], dtype=int)[:owned]
        others = ranks.sum(float(owned)) - owned
        room = [
            size * np.minimum(count + added, most).astype(PETSc.IntType).repeat(size)
            for count, most in ((inside, owned), (lengths[:owned] - inside, others))
        ]
        rows = size * owned, None
        self.whole = PETSc.Mat().create(self.comm)
        self.whole.setSizes((rows, rows), size)
        self.whole.setType(PETSc.Mat.Type.AIJ)
        self.whole.setPreallocationNNZ(room)
        numbering = PETSc.LGMap().create(ranks.numbers, size, self.comm)
        self.whole.setLGMap(numbering, numbering)
        self.whole.setOption(PETSc.Mat.Option.SYMMETRIC, symmetric)
        for option in ("SYMMETRY_ETERNAL", "KEEP_NONZERO_PATTERN"):
            self.whole.setOption(getattr(PETSc.Mat.Option, option), True)

    def assemble(self, share: Floats) -> None:
        """Make `whole` the sum of the ranks' shares, (entries,) or (entries, size, size)."""
        graph, size = self._graph, self._size
        blocks = share.reshape(-1, size, size)
        if self.whole.assembled:
            self.whole.zeroEntries()
        for first in range(0, graph.node_count, _NODES_AT_ONCE):
            starts = graph.starts[first : first + _NODES_AT_ONCE + 1]
            span = slice(starts[0], starts[-1])
            shape = size * (len(starts) - 1), size * graph.node_count
            part = sparse.bsr_array((blocks[span], graph.columns[span], starts - starts[0]), shape)
            part, rows = part.tocsr(), np.arange(shape[0], dtype=PETSc.IntType) + size * first
            self.whole.setValuesLocalIJV(part.indptr, part.indices, part.data, True, rows)
        self.whole.assemble()


@contextmanager
def defaults(prefix: str | None, options: Mapping[str, object]) -> Iterator[None]:
    """Set, for a while, those of PETSc's options that the user has not set.

    Which of them PETSc reads depends on the user's choice of method and on the size of the model.
    Any that were left unread, it would report at the exit as the user's misspellings.
    """
    given = PETSc.Options(prefix)
    ours = [name for name in options if not given.hasName(name)]
    for name in ours:
        given.setValue(name, options[name])
    try:
        yield
    finally:
        for name in ours:
            given.delValue(name)


def check_options() -> None:
    """Refuse the user's choice of a method that PETSc does not know."""
    with explained(InputError):
        kinds = {"displacement_": PETSc.KSP, "temperature_": PETSc.KSP, "damage_": PETSc.SNES}
        for prefix, kind in kinds.items():
            solver = kind().create(PETSc.COMM_SELF)
            solver.setOptionsPrefix(prefix)
            solver.setFromOptions()
            solver.destroy()


@contextmanager
def explained(kind: type[PyorchError] = RunError) -> Iterator[None]:
    """PETSc's errors as ours."""
    try:
        yield
    except PETSc.Error as error:
        if error.ierr == _OUT_OF_MEMORY:
            raise MemoryError from error
        # Its text lists the calls that led there, each of which ends in a line number.
        lines = (line.partition("] ")[2] for line in str(error).splitlines()[1:])
        reason = ". ".join(line for line in lines if line and "() at " not in line)
        raise kind(f"PETSc: {reason or error}. Check PETSC_OPTIONS, if it is set") from error
