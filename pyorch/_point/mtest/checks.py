"""The `@Test` lines of an .mtest file."""

import math
from collections.abc import Callable, Sequence

from pyorch._errors import InputError
from pyorch._point import evolution
from pyorch._point.driver import State
from pyorch._point.mtest.columns import variable_names, variable_values
from pyorch._point.mtest.material import Material
from pyorch._point.mtest.values import Values
from pyorch._point.problem import Check, Problem
from pyorch._text import choose


def read_checks(values: Values, material: Material) -> list[Check]:
    tokens, behaviour = values.tokens, material.behaviour
    read_column = values.data() if tokens.option("function", "file") == "file" else None
    external = [name for name in behaviour.external_state_variables if name in values.known]

    def reference(separator: bool) -> tuple[str, Callable[[int, float], float]]:
        name = choose(tokens.string(), [*variable_names(behaviour), *external], "variable")
        if separator:
            tokens.expect(":")
        if read_column is None:
            formula = evolution.function(tokens.string(), values.known)
            return name, lambda step, time: formula(time)
        column = read_column()
        return name, lambda step, time: column[step] if step < len(column) else math.nan

    several = tokens.next.text == "{"
    references = tokens.braced(lambda: reference(True)) if several else [reference(False)]
    if (tolerance := values.number()) < 0:
        raise InputError("the tolerance of a @Test cannot be negative")
    first: dict[str, Check] = {}
    for name, expected in references:  # As in MTest, a name that comes again is not checked again.
        first.setdefault(name, Check(name, expected, tolerance))
    return list(first.values())


def failed_checks(problem: Problem, states: Sequence[State]) -> list[str]:
    """For each `@Test` that fails, its first failure.

    As in MTest, the start is not checked, and a sub-step counts as a step.
    """
    if not problem.checks:
        return []
    names = variable_names(problem.behaviour)
    rows = [variable_values(state) for state in states]
    failures = []
    for check in problem.checks:
        for step, state in enumerate(states[1:], start=1):
            if check.variable in names:
                value = rows[step][names.index(check.variable)]
            else:
                value = problem.external_state[check.variable](state.time)
            expected = check.expected(step, state.time)
            if not abs(value - expected) <= check.tolerance:
                failures.append(
                    f"@Test {check.variable}: at t = {state.time:g} it is {value:.12g}, not "
                    f"{expected:.12g} within {check.tolerance:g}"
                )
                break
    return failures
