"""Showing how far a run has come, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pyorch._results.records import Row

_SECONDS_BETWEEN_LINES = 10


class Display(NamedTuple):
    row: Callable[[Row], None]
    motion: Callable[[int, float], None]
    """Takes the time steps of a burst so far, and the unbalanced share of the forces."""


@contextmanager
def show_progress(steps_done: int, steps: int | None) -> Iterator[Display]:
    """A bar on a terminal, else a line now and then. `steps` is None if that is not known."""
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
        yield Display(
            lambda row: bar.update(task, completed=row.step, description=_state(row)),
            lambda *motion: bar.update(task, description=_motion(*motion)),
        )


def _line_printer(steps: int | None) -> Display:
    next_line = 0.0

    def show(line: str, last: bool = False) -> None:
        nonlocal next_line
        if time.monotonic() >= next_line or last:
            print(line, file=sys.stderr, flush=True)
            next_line = time.monotonic() + _SECONDS_BETWEEN_LINES

    return Display(
        lambda row: show(f"step {row.step}/{steps or '?'}  {_state(row)}", row.step == steps),
        lambda *motion: show(_motion(*motion)),
    )


def _motion(time_steps: int, unbalanced: float) -> str:
    return f"the body is moving: {time_steps} time steps, {unbalanced:.1e} of the forces unbalanced"


def _state(row: Row) -> str:
    return f"load {row.load:.4g}  force {row.force:.4g}  max d {row.max_damage:.2f}"
