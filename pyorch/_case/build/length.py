"""What the crack law makes of the [model] table and the materials."""

from collections.abc import Iterator, Sequence

import numpy as np

from pyorch._case.build.resistance import Resistances
from pyorch._case.schema.fracture_model import FractureModel


def choose_length(
    model: FractureModel, materials: Sequence[Resistances], cell_size: float = np.inf
) -> float:
    """ℓ. `materials` are those that follow the bundled laws; `cell_size` is that of a fine zone."""
    return model.law().length(model.length, materials, cell_size)


def unused_keys(model: FractureModel, material: Resistances) -> Iterator[str]:
    """A warning if the law is given keys of another."""
    keys = material.strength_keys() + ["model.softening"] * (model.softening is not None)
    if warning := model.law().unused(keys, model.length is not None):
        yield warning
