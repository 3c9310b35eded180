"""A behaviour's parameters and its policy on bounds, which MFront keeps inside the library."""

import re
from collections.abc import Mapping
from ctypes import CFUNCTYPE, c_char_p, c_double, c_int, c_ushort
from dataclasses import replace
from typing import Any

from pyorch._errors import InputError
from pyorch._materials.behaviour.behaviour import Behaviour
from pyorch._materials.behaviour.library import Library, Symbols

BOUNDS_POLICIES = ("None", "Warning", "Strict")
"""What a behaviour does outside its @Bounds, in the order of the interface's codes."""

_KINDS: tuple[tuple[str, Any], ...] = (
    ("setParameter", c_double),
    ("setIntegerParameter", c_int),
    ("setUnsignedShortParameter", c_ushort),
)
"""The setter and the C type for each of MFront's type codes."""


def default_parameters(behaviour: Behaviour) -> dict[str, float]:
    symbols = Symbols(behaviour.library, behaviour.name, behaviour.hypothesis)
    defaults = {}
    for name, code in symbols.types("Parameters").items():
        symbol = re.sub(r"\[(\d+)\]", r"_mfront_index_\1", name) + "_ParameterDefaultValue"
        if address := symbols.address(symbol):
            defaults[name] = float(_KINDS[code][1].from_address(address).value)
    return defaults


def with_parameters(
    behaviour: Behaviour, values: Mapping[str, float], bounds_policy: str | None = None
) -> Behaviour:
    """The behaviour in a copy of its library, so that no other user of it sees these settings."""
    if not values and bounds_policy is None:
        return behaviour
    settings = behaviour.name, behaviour.hypothesis, sorted(values.items()), bounds_policy
    library = Library(behaviour.library.path, variant=repr(settings))
    symbols = Symbols(library, behaviour.name, behaviour.hypothesis)

    def function(key: str, *signature: Any) -> Any:
        if not (address := symbols.address(key)):
            raise InputError(f"{library.path.name} has no function {behaviour.name}_{key}")
        return CFUNCTYPE(*signature)(address)

    for name, value in values.items():
        setter, kind = _KINDS[symbols.types("Parameters")[name]]
        number = value if kind is c_double else int(value)
        if kind(number).value != value:
            raise InputError(f"the parameter {name} is a count, and cannot be {value:g}")
        if not function(setter, c_int, c_char_p, kind)(name.encode(), number):
            raise InputError(f"{behaviour.name} does not let its parameter {name} be set")
    if bounds_policy is not None:
        function("setOutOfBoundsPolicy", None, c_int)(BOUNDS_POLICIES.index(bounds_policy))
    return replace(behaviour, library=library)
