"""MTest's names for the components of a behaviour's variables, and its .res file."""

from collections.abc import Sequence

import numpy as np

from pyorch._arrays import Floats
from pyorch._materials.behaviour import Behaviour
from pyorch._materials.behaviour.library import Symbols
from pyorch._point.driver import State

_SYMMETRIC, _VECTOR, _FULL = 1, 2, 3
"""MFront's type codes."""
_SUFFIXES = {
    _SYMMETRIC: ("XX", "YY", "ZZ", "XY", "XZ", "YZ"),
    _VECTOR: ("X", "Y", "Z"),
    _FULL: ("XX", "YY", "ZZ", "XY", "YX", "XZ", "ZX", "YZ", "ZY"),
}
_CYLINDRICAL = str.maketrans("XYZ", "RZT")


def is_general(behaviour: Behaviour) -> bool:
    """Whether it declares strain and stress itself, as a @Gradient and a @ThermodynamicForce."""
    symbols = Symbols(behaviour.library, behaviour.name, behaviour.hypothesis)
    return bool(symbols.address("BehaviourType")) and symbols.number("BehaviourType") == 0


def tensor_names(behaviour: Behaviour, quantity: str) -> list[str]:
    """The components of the "Strain" or the "Stress"."""
    prefix = quantity if is_general(behaviour) else {"Strain": "E", "Stress": "S"}[quantity]
    return [prefix + suffix for suffix in _suffixes(behaviour, _SYMMETRIC, behaviour.size)]


def _suffixes(behaviour: Behaviour, code: int, size: int) -> list[str]:
    kind, own_dimension = code & 7, code >> 3
    if kind == 0:
        return [""]
    if kind not in _SUFFIXES:
        return [f"[{index}]" for index in range(size)]
    turned = behaviour.hypothesis.startswith("Axisymmetrical") and not own_dimension
    return [each.translate(_CYLINDRICAL) if turned else each for each in _SUFFIXES[kind][:size]]


def component_names(behaviour: Behaviour, key: str) -> dict[str, list[str]]:
    """For each variable in one of the library's lists, such as InternalStateVariables."""
    types = Symbols(behaviour.library, behaviour.name, behaviour.hypothesis).types(key)
    sizes = behaviour.state_variables | behaviour.external_state_variables
    return {
        name: [name + suffix for suffix in _suffixes(behaviour, code, sizes[name])]
        for name, code in types.items()
    }


def variable_names(behaviour: Behaviour) -> list[str]:
    """The columns of a .res file between the time and the energies."""
    names = tensor_names(behaviour, "Strain") + tensor_names(behaviour, "Stress")
    internal = component_names(behaviour, "InternalStateVariables")
    return names + [part for parts in internal.values() for part in parts]


def variable_values(state: State) -> Floats:
    return np.concatenate([state.strain, state.stress, *state.variables.values()])


def format_res(behaviour: Behaviour, states: Sequence[State]) -> str:
    names = [*variable_names(behaviour), "stored energy", "dissipated energy"]
    lines = ["# first column: time"]
    lines += [f"# {number} column: {name}" for number, name in enumerate(names, start=2)]
    for state in states:
        row = [state.time, *variable_values(state), state.stored_energy, state.dissipated_energy]
        lines.append(" ".join(repr(float(value)) for value in row))
    return "\n".join(lines) + "\n"
