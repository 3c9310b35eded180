"""The [model] table: the split, the crack law and the hypothesis."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from pyorch._case.schema.tables import Number, Positive, Table
from pyorch._materials.crack_laws import CrackLaw, crack_law

Damage = Annotated[Number, Field(ge=0, le=1)]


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
    residual_stiffness: Annotated[Number, Field(ge=0, lt=1)] = 1e-8
    library: str | None = None

    @classmethod
    def _expand(cls, data: Any) -> Any:
        """The strength law's crack opens far before it is spent, so its spring must be softer."""
        given = {str(k).lower(): v for k, v in data.items()} if isinstance(data, Mapping) else {}
        if str(given.get("crack")).lower() == "strength" and "residual_stiffness" not in given:
            return {**data, "residual_stiffness": 1e-10}
        return data

    @model_validator(mode="after")
    def _check_law(self) -> Self:
        if self.crack == "strength" and self.irreversibility == "threshold":
            raise ValueError(
                'irreversibility = "threshold" would let a crack of the strength law heal, as its '
                'damage stays low for long: use "bound"'
            )
        if self.characteristic_length is not None and self.crack != "cohesive":
            raise ValueError('characteristic_length is for crack = "cohesive": remove it')
        if self.split == "ogs-masonry" and self.hypothesis == "plane-stress":
            raise ValueError('split = "ogs-masonry" has no plane stress: use "no-tension"')
        self.law()
        return self

    def law(self) -> CrackLaw:
        return crack_law(self.crack, self.softening)
