"""The width ℓ of the crack band: chosen where the case leaves it out, and checked."""

from collections.abc import Iterable, Iterator

import numpy as np

from pyorch._case.build.onset import longest_cohesive_length
from pyorch._case.build.resistance import Resistances
from pyorch._case.schema.fracture_model import FractureModel
from pyorch._errors import InputError

_CELLS_IN_A_LENGTH = {"strength": 3, "cohesive": 5}


def cells_in_a_length(model: FractureModel) -> int:
    """How many it takes to resolve the law."""
    return _CELLS_IN_A_LENGTH.get(model.crack, 2)


def choose_length(
    model: FractureModel, materials: Iterable[Resistances], cell_size: float = np.inf
) -> float:
    """`materials` are those that follow the bundled laws; `cell_size` is that of a fine zone."""
    law = model.law()
    if not law.gradual:
        if model.length is not None:
            return model.length
        lengths = [length for each in materials if (length := each.brittle_length(law))]
        if not lengths:
            raise InputError("model.length: is missing: add it, or give material.tensile_strength")
        return min(lengths)
    limits = (
        each.longest_length(law) if law.yields else longest_cohesive_length(model, each)
        for each in materials
    )
    longest, key = min(limits, default=(np.inf, ""))
    if model.length is None:
        if not key:
            raise InputError("model.length: is missing, and there is no strength to choose it by")
        return _rounded_down(min(longest, cells_in_a_length(model) * cell_size))
    if model.length > longest * (1 + 1e-9):
        raise InputError(
            f"model.length = {model.length:g} is too large for {key} and its fracture energy: a "
            f"point would snap, and take up too much energy. Make it at most "
            f"{_rounded_down(longest):g}, or leave it out"
        )
    return model.length


def unused_keys(model: FractureModel, material: Resistances) -> Iterator[str]:
    """A warning if another law is given keys of the strength law."""
    law, keys = model.law(), material.strength_keys()
    if (model.length is None or law.gradual) and "tensile_strength" in keys:
        keys.remove("tensile_strength")
    keys += ["model.softening"] * (model.softening is not None and not law.gradual)
    if keys and not law.yields:
        source = "tensile_strength" if law.gradual else "model.length"
        yield (
            f'crack = "{model.crack}" passes over {", ".join(keys)}: its strengths follow from '
            f'{source} and the stiffness. To have them as given, use crack = "strength"'
        )


def _rounded_down(value: float) -> float:
    """To three digits."""
    unit = 10.0 ** (np.floor(np.log10(value)) - 2)
    return float(f"{np.floor(value / unit * (1 + 1e-12)) * unit:.3g}")
