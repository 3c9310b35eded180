"""What the largest force of a run says about the strength of the body."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._results.history import History

Peak = Literal["resolved", "unresolved", "not reached", "limit", "undefined"]

UNRESOLVED = "not resolved"
"""These words stand in every warning about the peak."""
_HIDDEN = 0.1
"""The share of the peak that a step may hide without a warning."""
_FALL = 1e-3


def peak_row(history: History) -> int:
    """The row, counted from 0, in which the body resists most."""
    return int(_sizes(history["force"], _eased_sense(history)).argmax())


def _eased_sense(history: History) -> Floats | None:
    """(steps,): the load's sign, if it starts by easing a preload, which opposes it."""
    load, force = history["load"], history["force"]
    if len(load) < 2 or not load.any():
        return None
    first = np.flatnonzero(load)[0]
    way, row = np.sign(load[first]), max(first - 1, 0)
    eases = (
        way * force[row] < min(way * force[row + 1], 0) and way * (load[row + 1] - load[row]) > 0
    )
    return np.where(load == 0, way, np.sign(load)) if eases else None


def _sizes(force: Floats, sense: Floats | None) -> Floats:
    """What is left of a preload counts as less than no force, so its peak lies nearest to zero."""
    return np.abs(force) if sense is None else sense * force


def judge_peak(
    history: History,
    onset_step: int | None,
    driven: Floats | None = None,
    weakened: Mask | bool = True,
    preloaded: bool = False,
) -> tuple[Peak, str | None]:
    """Whether the steps resolve the peak of the force; with a warning if they do not.

    `onset_step` is the step in which a crack broke, whatever the force did. `driven` (steps,) is
    what the steps prescribe, if that is not the load. `weakened` (steps,) are those in which the
    body may have lost strength, and `preloaded` says if anything acts at zero load.
    """
    load = np.append(0, history["load"] if driven is None else driven)
    force, sense = np.append(0, history["force"]), _eased_sense(history)
    size, change = _sizes(force[1:], sense), np.diff(load)
    size = np.append(min(size[0], 0), size)
    top = 1 + int(size[1:].argmax())
    # Steps, counted from 0, in which the load went further from zero, yet the force gave way.
    further = np.abs(load[1:]) > np.abs(load[:-1])
    gave_way = further & weakened & (size[1:] < size[:-1] - _FALL * np.abs(size).max())
    # A crack that drops a force in the second step would pass for the easing of a preload.
    at_once = onset_step == 1 or (onset_step == 2 and sense is not None)
    if at_once or (top == 1 and gave_way[1:2].any()):
        return "unresolved", (
            f"the body gave way within its first {'step' if onset_step == 1 else 'two steps'}, "
            f"so that the peak force and the onset are {UNRESOLVED}: take smaller steps"
            + ", unless what acts at zero load is too much for it already"
            * preloaded
        )
    broke = gave_way.copy()
    if onset_step is not None:
        broke[onset_step - 1] = further[onset_step - 1]
    # A force that was falling already hides no peak, however far past zero its slope would lead.
    broke[1:] &= ~(further & (size[1:] < size[:-1]))[:-1]
    # Until it gave way, the force may have gone on as in the step before.
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = np.nan_to_num(np.diff(force) / change, posinf=0, neginf=0)
        secants = np.nan_to_num(force[1:] / load[1:], posinf=0, neginf=0)
    slopes = np.where(change != 0, slopes, secants)
    ends = force[1:-1] + slopes[:-1] * change[1:]
    reachable = np.where(broke[1:], _sizes(ends, None if sense is None else sense[1:]), -np.inf)
    if reachable.max(initial=-np.inf) > size[top] + _HIDDEN * abs(size[top]):
        step = int(reachable.argmax()) + 2
        low, high = (size[top], reachable.max()) if sense is None else (force[top], ends[step - 2])
        return "unresolved", (
            f"the peak force is {UNRESOLVED}: it may lie anywhere from {low:.4g} to {high:.4g}, "
            f"within step {step}. Take smaller steps between the loads {load[step - 1]:.4g} and "
            f"{load[step]:.4g}"
        )
    return ("resolved" if gave_way[top:].any() else "not reached"), None


def describe_peak(summary: Mapping[str, Any], is_pressure: bool = False) -> tuple[str, str] | None:
    """An honest name for the summary's `peak_force`, and a remark; None if it has none."""
    if summary["peak_force"] is None:
        return None
    name, remark = {
        "unresolved": ("Largest force", "the steps do not resolve the peak"),
        "not reached": ("Largest force", "no peak was passed"),
        "limit": ("Peak force", "the limit load"),
    }.get(summary.get("peak", ""), ("Peak force", ""))
    return (name.replace("force", "pressure") if is_pressure else name), remark
