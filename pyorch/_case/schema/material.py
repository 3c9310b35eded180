"""The [material] table: elastic constants, their orientation, toughness and strengths."""

from collections.abc import Callable
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from pyorch._arrays import Floats
from pyorch._case.schema.tables import Number, Table, as_number
from pyorch._case.schema.underground import AlongAxes, PositiveAlongAxes, StressTable
from pyorch._case.schema.values import NumberOrField, PositiveOrField, Selector, Value
from pyorch._errors import InputError
from pyorch._materials.elasticity import Stiffness, axes_from_keys, check_one_orientation

FieldLookup = Callable[[str, tuple[int, ...]], Floats]
"""From a field's name and the numbers of components that will do, its values on some cells."""

_SYMMETRIES: dict[tuple[str, ...], Callable[..., Stiffness]] = {
    ("E", "nu"): Stiffness.isotropic,
    ("C11", "C12", "C44"): Stiffness.cubic,
    ("E1", "E2", "nu12", "nu13", "G12"): Stiffness.transversely_isotropic,
    ("E1", "E2", "E3", "nu12", "nu23", "nu13", "G12", "G23", "G13"): Stiffness.orthotropic,
    ("voigt",): Stiffness.from_voigt,
}
_CONSTANTS = tuple(dict.fromkeys(name for names in _SYMMETRIES for name in names))
_SETS = "; or ".join(", ".join(names) for names in _SYMMETRIES)


def no_fields(name: str, sizes: tuple[int, ...]) -> Floats:
    raise InputError(f"a number is needed, not {name!r}: there is no mesh to take a field from")


def _axes(value: Any) -> list[list[float]] | str:
    if isinstance(value, str):
        return value
    if np.array(value, dtype=object).shape not in [(2, 2), (3, 3)]:
        raise ValueError("needs three rows of three numbers, the material axes 1, 2 and 3")
    return [[as_number(entry) for entry in row] for row in value]


def resolve(value: float | str, field: FieldLookup) -> float | Floats:
    return field(value, (1,)) if isinstance(value, str) else value


class ElasticMaterial(Table):
    """One set of elastic constants, and at most one way to orient it."""

    E: NumberOrField | None = None
    nu: NumberOrField | None = None
    C11: NumberOrField | None = None
    C12: NumberOrField | None = None
    C44: NumberOrField | None = None
    E1: NumberOrField | None = None
    E2: NumberOrField | None = None
    E3: NumberOrField | None = None
    nu12: NumberOrField | None = None
    nu23: NumberOrField | None = None
    nu13: NumberOrField | None = None
    G12: NumberOrField | None = None
    G23: NumberOrField | None = None
    G13: NumberOrField | None = None
    voigt: list[list[Number]] | None = None

    angle: NumberOrField | None = None
    axes: Annotated[list[list[float]] | str, BeforeValidator(_axes)] | None = None
    dip: NumberOrField | None = None
    dip_direction: NumberOrField | None = None

    @model_validator(mode="after")
    def _check_elasticity(self) -> Self:
        constants = self.constants()
        if constants and not any(isinstance(value, str) for value in constants.values()):
            self.stiffness()
        check_one_orientation(self.angle, self.axes, self.dip, self.dip_direction)
        return self

    def constants(self) -> dict[str, Any]:
        """The elastic constants that are given: none, or a whole set in its constructor's order."""
        given = [name for name in _CONSTANTS if getattr(self, name) is not None]
        if not given:
            return {}
        nearest = min(_SYMMETRIES, key=lambda names: (len(set(given) - set(names)), len(names)))
        missing = [name for name in nearest if name not in given]
        extra = [name for name in given if name not in nearest]
        if missing or extra:
            mend = f"remove {', '.join(extra)}" if extra else f"add {', '.join(missing)}"
            raise InputError(f"the elastic constants are not one set: {mend}. The sets: {_SETS}")
        return {name: getattr(self, name) for name in nearest}

    def stiffness(self) -> Stiffness:
        """The stiffness in the material frame, where every constant is a number."""
        return self.stiffnesses(no_fields)[0][0]

    def stiffnesses(self, field: FieldLookup) -> tuple[list[Stiffness], Any]:
        """The distinct stiffnesses, and which one each cell has: (cells,), or 0 for all."""
        constants = self.constants()
        if not constants:
            raise InputError(f"the elastic constants are missing: give {_SETS}")
        build = _SYMMETRIES[tuple(constants)]
        if not any(isinstance(value, str) for value in constants.values()):
            return [build(*constants.values())], 0
        columns = np.broadcast_arrays(*(resolve(value, field) for value in constants.values()))
        rows, which = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
        return [build(*row) for row in rows.tolist()], which.ravel()

    def material_axes(self, field: FieldLookup = no_fields) -> Floats:
        """Rotations (3, 3), or (cells, 3, 3), whose columns are the material axes."""
        angle, dip, dip_direction = (
            None if value is None else resolve(value, field)
            for value in (self.angle, self.dip, self.dip_direction)
        )
        if not isinstance(self.axes, str):
            return axes_from_keys(angle, self.axes, dip, dip_direction)
        rows = field(self.axes, (4, 9))
        size = 2 if rows.shape[-1] == 4 else 3
        return axes_from_keys(angle, rows.reshape(*rows.shape[:-1], size, size), dip, dip_direction)


class Resistance(Table):
    """What it takes to crack the matrix, or the bedding. A mechanism without a strength is off."""

    Gc: PositiveOrField | None = None
    KIc: PositiveOrField | None = None
    Gc_shear: PositiveOrField | None = None
    tensile_strength: PositiveOrField | None = None
    cohesion: PositiveOrField | None = None
    friction_angle: NumberOrField | None = None


class CrackingMaterial(ElasticMaterial, Resistance):
    """What a case and a point test both say of a material."""

    compressive_strength: PositiveOrField | None = None
    bedding: Resistance | None = None
    Gc_along: PositiveOrField | None = None
    Gc_across: PositiveOrField | None = None
    on: Selector | None = None
    body_force: list[Value] | None = None

    def check_toughness(self) -> None:
        names = ["Gc", "KIc", "Gc_along", "Gc_across"]
        given = [name for name in names if getattr(self, name) is not None]
        if given not in (["Gc"], ["KIc"], ["Gc_along", "Gc_across"]):
            raise InputError(
                "give the toughness either as Gc, as KIc, or as Gc_along and Gc_across"
            )


class Material(CrackingMaterial):
    """A material of a case, and the cells that it fills."""

    initial_stress: StressTable | None = None
    expansion: AlongAxes | None = None
    diffusivity: PositiveAlongAxes | None = None
    behaviour: str | None = None
    properties: dict[str, NumberOrField] | None = None

    @model_validator(mode="after")
    def _check_material(self) -> Self:
        self.check_toughness()
        if self.behaviour is None:
            if self.properties is not None:
                raise ValueError("properties are for a behaviour of your own: name it in behaviour")
            if not self.constants():
                raise ValueError(f"the elastic constants are missing: give {_SETS}")
        return self
