"""Where a run reports to."""

from typing import Protocol

from pyorch._results.records import Checkpoint, Row, Snapshot


class Recorder(Protocol):
    def add_row(self, row: Row) -> None: ...

    def add_snapshot(self, snapshot: Snapshot) -> None: ...

    def mark_onset(self, step: int, load: float) -> None: ...

    def save_checkpoint(self, checkpoint: Checkpoint) -> None: ...

    def warn(self, message: str) -> None: ...
