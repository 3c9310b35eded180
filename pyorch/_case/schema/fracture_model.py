"""The [model] table: the split, the crack law and the hypothesis."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from pyorch._case.schema.tables import Number, Positive, Table
from pyorch._materials.brittle_laws import AT1, AT2
from pyorch._materials.cohesive_law import CohesiveLaw
from pyorch._materials.crack_laws import CrackLaw, Keys
from pyorch._materials.strength_law import StrengthLaw

Damage = Annotated[Number, Field(ge=0, le=1)]
_LAWS: dict[str, type[CrackLaw]] = {
    law.name.lower(): law for law in (AT1, AT2, StrengthLaw, CohesiveLaw)
}


class FractureModel(Table):
    split: Literal[
        "no-tension", "vol-dev", "none", "spectral", "effective-stress", "ogs-masonry"
    ] = "no-tension"
    crack: Literal["AT1", "AT2", "strength", "cohesive"] = "AT2"
    softening: Literal["hyperbolic", "concrete", "linear", "exponential", "cornelissen"] | None = (
        None
    )
    characteristic_length: Positive | None = None
    length: Positive | None = None
    mesh_correction: StrictBool | None = None
    thickness: Positive | None = None
    hypothesis: Literal["plane-strain", "plane-stress", "axisymmetric", "3d"] | None = None
    irreversibility: Literal["bound", "history", "threshold"] = "bound"
    irreversible_threshold: Damage = 0.95
    broken_threshold: Annotated[Number, Field(gt=0, le=1)] | None = None
    residual_stiffness: Annotated[Number, Field(ge=0, lt=1)] = CrackLaw.residual_stiffness
    library: str | None = None

    @classmethod
    def _expand(cls, data: Any) -> Any:
        """A law may have its own default for the residual stiffness."""
        given = {str(k).lower(): v for k, v in data.items()} if isinstance(data, Mapping) else {}
        default = _LAWS.get(str(given.get("crack")).lower(), CrackLaw).residual_stiffness
        if default != CrackLaw.residual_stiffness and "residual_stiffness" not in given:
            return {**data, "residual_stiffness": default}
        return data

    @model_validator(mode="after")
    def _check_law(self) -> Self:
        if self.split == "ogs-masonry" and self.hypothesis == "plane-stress":
            raise ValueError('split = "ogs-masonry" has no plane stress: use "no-tension"')
        self.law()
        return self

    def law(self) -> CrackLaw:
        keys = Keys(self.split, self.softening, self.characteristic_length, self.irreversibility)
        return _LAWS[self.crack.lower()].of(keys)
