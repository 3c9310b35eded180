"""What MFront leaves to the host: the sizes of variables, and the properties that it implies."""

from pyorch._errors import InputError
from pyorch._materials.behaviour.interface import tensor_size
from pyorch._materials.behaviour.library import Symbols
from pyorch._materials.elasticity.stiffness import ORTHOTROPIC_PROPERTIES


def variable_sizes(types: dict[str, int], dimension: int) -> dict[str, int]:
    """The number of components of each variable, from MFront's type codes."""
    return {name: _decode(name, code, dimension)[0] for name, code in types.items()}


def host_supplied_properties(symbols: Symbols, dimension: int) -> list[str]:
    """The properties that precede the declared ones, after @RequireStiffnessTensor and the like."""
    names = []
    if symbols.number("requiresStiffnessTensor"):
        if symbols.number("ElasticSymmetryType") == 0:
            names += ["YoungModulus", "PoissonRatio"]
        else:
            names += ORTHOTROPIC_PROPERTIES[: 3 + tensor_size(dimension)]
    if symbols.number("requiresThermalExpansionCoefficientTensor"):
        axes = ["1", "2", "3"] if symbols.number("SymmetryType") == 1 else [""]
        names += [f"ThermalExpansion{axis}" for axis in axes]
    return names


def _decode(name: str, code: int, dimension: int) -> tuple[int, int]:
    """The size of the type in the low bits of `code`, and the bits that are left.

    Three bits give the kind. A tensor has two more for its own dimension, if it has one, and a
    derivative is followed by its two types.
    """
    kind, code = code & 7, code >> 3
    if kind == 0:
        return 1, code
    if kind <= 3:
        space = code & 3 or dimension
        symmetric, full = tensor_size(space), (3, 5, 9)[space - 1]
        return (symmetric, space, full)[kind - 1], code >> 2
    if kind == 4:
        rows, code = _decode(name, code, dimension)
        columns, code = _decode(name, code, dimension)
        return rows * columns, code
    raise InputError(f"{name} is of an array type, which pyorch cannot size")
