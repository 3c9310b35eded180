"""Showing how far a run has come, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pyorch._results.records import Row

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def show_progress(steps_done: int, steps: int | None) -> Iterator[Callable[[Row], None]]:
    """Yield a function to call with each row: a bar on a terminal, else a line now and then.

    `steps` is None where their number is not known.
    """
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield _line_printer(steps)
        return
    columns = (
        progress.BarColumn(bar_width=20),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}"),
    )
    with progress.Progress(*columns, console=console, refresh_per_second=4) as bar:
        task = bar.add_task("", total=steps, completed=steps_done)
        yield lambda row: bar.update(task, completed=row.step, description=_state(row))


def _line_printer(steps: int | None) -> Callable[[Row], None]:
    next_line = 0.0

    def print_line(row: Row) -> None:
        nonlocal next_line
        if time.monotonic() >= next_line or row.step == steps:
            print(f"step {row.step}/{steps or '?'}  {_state(row)}", file=sys.stderr, flush=True)
            next_line = time.monotonic() + _SECONDS_BETWEEN_LINES

    return print_line


def _state(row: Row) -> str:
    return f"load {row.load:.4g}  force {row.force:.4g}  max d {row.max_damage:.2f}"
