"""The simulation of one rank, which has a subdomain of the model."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyorch._arrays import Indices
from pyorch._case.load import CaseSource
from pyorch._errors import InputError
from pyorch._materials.behaviour import library_path
from pyorch._materials.behaviour.library import Library
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.refinement import Refinement
from pyorch._mesh.subdomain import Subdomain
from pyorch._model.model import Model
from pyorch._ranks import Ranks
from pyorch._results.fields import material_ids
from pyorch._results.records import Checkpoint
from pyorch._solve.adaptation.transfer import Transfer
from pyorch._solve.numbering import KeptNumbering, Numbering
from pyorch._solve.parallel.partition import partition
from pyorch._solve.parallel.states import checkpointed_state, join_states, select_state
from pyorch._solve.selection import Selection, select_model
from pyorch._solve.simulation import Simulation
from pyorch._solve.state import State

_Whole = Callable[[], tuple[Model, Sequence[State]]]


class RankSimulation(Simulation):
    """Its steps are those of any simulation, but their arrays lie on a `Subdomain`.

    Only the first rank reads the case and has `case`. It deals out the model in `_open`.
    """

    def __init__(self, ranks: Ranks, case: CaseSource, overrides: Mapping[str, Any] | None) -> None:
        self._begin(ranks)
        ranks.on_first(lambda: self._check(case, overrides))
        path, digest = ranks.from_first(
            lambda: (self.case.model.library and self._library.path, self._library.digest)
        )
        # The first rank's private copy of the library may be on a disk that only it can see.
        with ranks.together():
            self._library = Library(path or library_path())
            if path and self._library.digest != digest:
                raise InputError(f"{path} is another build on rank {ranks.rank} than on the first")

    def _open(self, find: Callable[[], tuple[Checkpoint, Mesh] | None]) -> None:
        def whole() -> tuple[Model, list[State]]:
            if (found := find()) is None:
                return self._model, []
            model = self._model_to_resume(*found)
            return model, [checkpointed_state(model, found[0])]

        self._numbering, states = self._deal(whole)
        self._model = self._numbering.model
        if not (self._ranks.rank or self._model.adaptation):
            del self._problem  # and with it the whole mesh
        if states:
            self._resume(states[0])

    def _refined(
        self, old: Numbering, refinement: Refinement | None, states: Sequence[State]
    ) -> tuple[Numbering, list[State]]:
        """The first rank gathers the states, moves them to the finer mesh, and cuts that anew."""
        gathered = self._ranks.collect((old.selection, states))

        def whole() -> tuple[Model, list[State]]:
            assert refinement and isinstance(old.mesh, Subdomain) and old.mesh.whole
            coarse, fine = self._model_on(old.mesh.whole), self._model_on(refinement.mesh)
            transfer = Transfer(KeptNumbering(coarse), refinement, KeptNumbering(fine))
            joined = (
                join_states(coarse, [(selection, own[index]) for selection, own in gathered])
                for index in range(len(states))
            )
            return fine, [transfer.state(each) for each in joined]

        return self._deal(whole)

    def _deal(self, whole: _Whole) -> tuple[Numbering, list[State]]:
        kept: Mesh | None = None

        def shares() -> Iterator[tuple[Model, list[State], Selection, Indices]]:
            nonlocal kept
            model, states = whole()
            kept = model.mesh if model.adaptation else None
            for selection, numbers in partition(model.mesh, self._ranks.count):
                own = [select_state(model, each, selection) for each in states]
                share = select_model(model, selection)
                share.mesh.cell_data.update(material_ids(model.mesh, selection.cells))
                yield share, own, selection, numbers

        model, states, selection, numbers = self._ranks.deal(shares)
        mesh = Subdomain(
            model.mesh.points,
            model.mesh.blocks,
            cell_data=model.mesh.cell_data,
            ranks=self._ranks.on_nodes(numbers, selection.owned),
            node_numbers=selection.nodes,
            cell_numbers=selection.cells,
            whole=kept,
        )
        solver = model.solver
        if solver.threads is None and "OMP_NUM_THREADS" not in os.environ:
            solver = replace(solver, threads=1)  # the other cores have ranks of their own
        own = replace(model, mesh=mesh, library=self._library.image, solver=solver)
        return KeptNumbering(own, selection), states
