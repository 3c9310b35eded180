"""How often a case has started from the same step. The count outlives the case's workers."""

import json
from pathlib import Path

from pyorch._errors import InputError
from pyorch._results.checkpoint import read_checkpoint
from pyorch._results.files import write_text

_RECORD = "starts.json"


def count_start(directory: Path) -> int:
    """Record a start, and return how many before it got no further than this one begins."""
    step = _saved_step(directory)
    try:
        record = json.loads((directory / _RECORD).read_bytes())
        earlier = int(record["starts"]) if step <= record["step"] else 0
    except (OSError, ValueError, KeyError, TypeError):
        earlier = 0
    write_text(directory / _RECORD, json.dumps({"step": step, "starts": earlier + 1}))
    return earlier


def forget_starts(directory: Path) -> None:
    (directory / _RECORD).unlink(missing_ok=True)


def _saved_step(directory: Path) -> int:
    try:
        checkpoint = read_checkpoint(directory)
    except InputError:  # The run itself says what is wrong with it.
        return 0
    return checkpoint.step if checkpoint else 0
