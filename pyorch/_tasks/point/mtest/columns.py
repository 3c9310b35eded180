"""MTest's names for a behaviour's variables, its .res file, and its checks."""

from collections.abc import Sequence

import numpy as np

from pyorch._arrays import Floats
from pyorch._behaviour import Behaviour
from pyorch._tasks.point.driver import State
from pyorch._tasks.point.problem import COMPONENTS, Problem


def suffixes(behaviour: Behaviour) -> list[str]:
    if behaviour.hypothesis == "Axisymmetrical":
        return ["RR", "ZZ", "TT", "RZ"]
    return [component.upper() for component in COMPONENTS[: behaviour.size]]


def variable_names(behaviour: Behaviour) -> list[str]:
    """The columns of a .res file between the time and the energies."""
    names = [prefix + suffix for prefix in "ES" for suffix in suffixes(behaviour)]
    for name, size in behaviour.state_variables.items():
        if size == 1:
            names.append(name)
        elif size == behaviour.size:
            names += [name + suffix for suffix in suffixes(behaviour)]
        else:
            names += [f"{name}[{index}]" for index in range(size)]
    return names


def _values(state: State) -> Floats:
    return np.concatenate([state.strain, state.stress, *state.variables.values()])


def format_res(behaviour: Behaviour, states: Sequence[State]) -> str:
    names = [*variable_names(behaviour), "stored energy", "dissipated energy"]
    lines = ["# first column: time"]
    lines += [f"# {number} column: {name}" for number, name in enumerate(names, start=2)]
    for state in states:
        row = [state.time, *_values(state), state.stored_energy, state.dissipated_energy]
        lines.append(" ".join(repr(float(value)) for value in row))
    return "\n".join(lines) + "\n"


def failed_checks(problem: Problem, states: Sequence[State]) -> list[str]:
    """For each `@Test` that fails, its first failure. As in MTest, the start is not checked."""
    names = variable_names(problem.behaviour)
    failures = []
    for check in problem.checks:
        for step, state in enumerate(states[1:], start=1):
            if check.variable in names:
                value = _values(state)[names.index(check.variable)]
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
