"""Quantities that depend on time: constants, piecewise linear tables and formulas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pyorch._errors import InputError
from pyorch._point.formula import parse_formula

Evolution = Callable[[float], float]


@dataclass(frozen=True)
class Constant:
    value: float

    def __call__(self, time: float) -> float:
        return self.value


def table(pairs: Sequence[tuple[float, float]]) -> Evolution:
    """Linear between the (time, value) pairs and constant beyond them, as in MTest."""
    if not pairs:
        raise InputError("a table needs at least one pair of time and value")
    times, values = np.array(sorted(pairs)).T
    repeated = times[1:][np.diff(times) == 0]
    if repeated.size:
        raise InputError(f"the table gives the time {repeated[0]:g} twice")
    if len(pairs) == 1:
        return Constant(float(values[0]))
    return lambda time: float(np.interp(time, times, values))


def function(text: str, known: Mapping[str, Evolution]) -> Evolution:
    """A formula of `t` and of the evolutions in `known`, which may be defined later."""
    formula = parse_formula(text)
    if all(isinstance(known.get(name), Constant) for name in formula.names):
        return Constant(constant_value(text, known))
    evaluating = False

    def at(time: float) -> float:
        nonlocal evaluating
        if evaluating:
            raise InputError(f"the formula '{text}' depends on itself")
        evaluating = True
        try:
            return formula.evaluate(lambda name: time if name == "t" else _find(name)(time))
        finally:
            evaluating = False

    def _find(name: str) -> Evolution:
        if name not in known:
            defined = ", ".join(["t", *known])
            raise InputError(f"the formula '{text}' uses '{name}'; the names are {defined}")
        return known[name]

    return at


def constant_value(text: str, known: Mapping[str, Evolution]) -> float:
    """The value of a formula that may use only the constants in `known`."""

    def lookup(name: str) -> float:
        evolution = known.get(name)
        if not isinstance(evolution, Constant):
            raise InputError(
                f"the formula '{text}' must be constant, but '{name}' is not a constant defined "
                "above it; a formula of time needs <function>"
            )
        return evolution.value

    return parse_formula(text).evaluate(lookup)
