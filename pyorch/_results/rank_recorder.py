"""Writing a results folder from several ranks."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from pyorch._errors import InputError
from pyorch._mesh import Mesh
from pyorch._ranks import Ranks
from pyorch._results import layout
from pyorch._results.checkpoint import index_of_pieces, new_pieces, write_checkpoint_piece
from pyorch._results.fields import nodal_tensors, write_field_piece
from pyorch._results.recorder import FolderRecorder
from pyorch._results.records import Checkpoint, Row, Snapshot

T = TypeVar("T")


def check_shared(ranks: Ranks, directory: Path) -> None:
    """The first rank has made the folder."""
    with ranks.together():
        if not directory.is_dir():
            raise InputError(
                f"rank {ranks.rank} cannot see {directory}: choose a folder that all machines share"
            )


class RankRecorder:
    """Stands in for `FolderRecorder`, which only the first rank has.

    Each rank writes its own pieces. The file that lists them follows once all are on disk, so
    whatever is listed is whole, wherever a run is killed.
    """

    def __init__(self, ranks: Ranks, directory: Path, first: FolderRecorder | None) -> None:
        self._ranks, self._directory, self._first = ranks, directory, first

    @property
    def steps(self) -> int:
        return self._ask(lambda first: first.steps)

    def add(
        self, row: Row, cracked: bool, fields: Callable[[], Snapshot], before: Snapshot | None
    ) -> None:
        self.save_fields(before)
        if self._ask(lambda first: first.add_row(row, cracked)):
            self.save_fields(fields())

    def save_fields(self, snapshot: Snapshot | None) -> None:
        if snapshot is not None and self._ask(lambda first: first.lacks_fields(snapshot.step)):
            nodal = nodal_tensors(snapshot)
            with self._ranks.together():
                write_field_piece(self._directory, snapshot, nodal)
            self._ask(lambda first: first.save_fields(snapshot))

    def save_checkpoint(self, checkpoint: Checkpoint, mesh: Mesh) -> None:
        ranks, directory = self._ranks, self._directory
        number = ranks.from_first(lambda: new_pieces(directory))
        with ranks.together():
            write_checkpoint_piece(
                layout.checkpoint_piece(directory, number, ranks.rank), checkpoint
            )
        index = index_of_pieces(checkpoint, number, ranks.count)
        self._ask(lambda first: first.save_checkpoint(index, mesh))

    def note(self, warnings: Iterable[str]) -> None:
        if self._first:
            self._first.note(warnings)

    def finish(self, status: str, error: str | None, ending: Mapping[str, float | None]) -> None:
        self._ask(lambda first: first.finish(status, error, ending))

    def _ask(self, question: Callable[[FolderRecorder], T]) -> T:
        def answer() -> T:
            assert self._first is not None
            return question(self._first)

        return self._ranks.from_first(answer)
