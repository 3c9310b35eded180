"""Fixed time steps, as the load steps of a case."""

import math
from bisect import bisect_left
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

from pyorch._case.schema.loading import MAX_STEPS
from pyorch._ogs.reading.tree import Tag

_ROUNDING = 1e-15


def read_times(processes: list[Tag], output_times: list[float]) -> list[Fraction]:
    """The initial time and the end of each step. A fixed output time splits its step."""
    times = _fixed_steps(processes[0]["time_stepping"])
    for process in processes[1:]:
        if _fixed_steps(process["time_stepping"]) != times:
            raise process["time_stepping"].error("both processes must take the same time steps")
    for time in map(_exact, output_times):
        place = bisect_left(times, time)
        if 0 < place < len(times) and not any(
            _same(time, neighbour) for neighbour in times[place - 1 : place + 1]
        ):
            times.insert(place, time)
    return times


def load_steps(loads: list[Fraction]) -> list[dict[str, Any]]:
    """The `steps` of a [loading] table that go from zero through these loads."""
    segments = []
    for _, run in groupby(pairwise([Fraction(0), *loads]), key=lambda step: step[1] - step[0]):
        steps = list(run)
        segments.append({"to": float(steps[-1][1]), "count": len(steps)})
    return segments


def _fixed_steps(stepping: Tag) -> list[Fraction]:
    """The last <delta_t> is repeated up to <t_end>, and the step that passes it is cut short."""
    stepping["type"].one_of(["FixedTimeStepping"])
    start, end = (_exact(stepping[name].number) for name in ("t_initial", "t_end"))
    if end <= start:
        raise stepping.error("<t_end> must come after <t_initial>")
    if count := stepping.optional("n_steps"):
        pairs = [(1, (end - start) / count.integer(least=1))]
    else:
        pairs = [_pair(pair) for pair in stepping["timesteps"].children("pair")]
    if not pairs:
        raise stepping["timesteps"].error("<pair> is missing")

    times = [start]
    for repeat, size in [*pairs, (MAX_STEPS + 1, pairs[-1][1])]:
        reached = times[-1]
        steps = min(repeat, math.ceil((end - reached) / size))
        if len(times) - 1 + steps > MAX_STEPS:
            raise stepping.error(f"these are more than {MAX_STEPS:,} steps: check <delta_t>")
        times += [min(reached + size * step, end) for step in range(1, steps + 1)]
    if len(times) > 2 and _same(times[-2], end):
        del times[-2]
    return times


def _pair(pair: Tag) -> tuple[int, Fraction]:
    if pair["delta_t"].number <= 0:
        raise pair["delta_t"].error("a time step must be positive")
    return pair["repeat"].integer(least=1), _exact(pair["delta_t"].number)


def _exact(number: float) -> Fraction:
    """The decimal that was typed, so that ten steps of 0.1 end at 1."""
    return Fraction(repr(number))


def _same(first: Fraction, second: Fraction) -> bool:
    return math.isclose(first, second, rel_tol=_ROUNDING)
