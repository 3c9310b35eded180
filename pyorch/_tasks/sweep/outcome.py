"""How a case of a sweep ended, and the record that spares running it again."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path

from pyorch._results.files import write_text

_RECORD = "outcome.json"
_TABLES = ("history.csv", "point.csv")


@dataclass(frozen=True)
class Outcome:
    """`message` holds the cause of a failure, or the warnings of a completed case."""

    completed: bool
    measures: dict[str, float | None] = field(default_factory=dict)
    message: str = ""


def save_outcome(directory: Path, outcome: Outcome) -> None:
    write_text(directory / _RECORD, json.dumps({"table": _digest(directory), **vars(outcome)}))


def forget_outcome(directory: Path) -> None:
    (directory / _RECORD).unlink(missing_ok=True)


def stored_outcome(directory: Path) -> Outcome | None:
    """The record, unless it is missing or damaged, or the results have changed under it."""
    try:
        record = json.loads((directory / _RECORD).read_bytes())
        return Outcome(**record) if record.pop("table") == _digest(directory) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _digest(directory: Path) -> str:
    tables = (directory / name for name in _TABLES if (directory / name).exists())
    return hashlib.sha256(b"".join(table.read_bytes() for table in tables)).hexdigest()
