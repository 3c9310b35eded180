"""A material's toughness and strengths, resolved on its cells and checked against each other."""

from contextlib import nullcontext

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._case.build.elastic_behaviour import split_behaviour
from pyorch._case.schema.material import CrackingMaterial, FieldLookup, Resistance, resolve
from pyorch._errors import InputError, blame
from pyorch._materials.behaviour import library_path, load_behaviour, material_points
from pyorch._materials.crack_laws import Mechanism
from pyorch._materials.elasticity.toughness import opening_compliance

_STRENGTH_KEYS = (
    *("tensile_strength", "cohesion", "compressive_strength", "friction_angle", "Gc_shear"),
    "bedding",
)
_ROUNDING = 1 + 1e-9


class Resistances:
    """Each value is one number, or (cells,)."""

    def __init__(self, material: CrackingMaterial, field: FieldLookup, plane_stress: bool) -> None:
        self.table, self.field, self._plane_stress = material, field, plane_stress
        material.check_toughness()
        along, across = (self._value(material, key) for key in ("Gc_along", "Gc_across"))
        if along is None or across is None:
            # A test of the matrix is one whose crack runs across the bedding.
            along = across = self._toughness(material, normal=0)
            assert along is not None and across is not None
        self.along, self.across = along, across
        self.toughness: Floats = np.minimum(along, across)

    def structure(self, dimension: int) -> Floats | None:
        """The structural tensor A (..., dimension, dimension), unless it is the identity.

        A crack with unit normal m has the toughness Gc sqrt(m·Am). With n the bedding's normal and
        Gc the smaller of the two inputs, A = (Gc_across / Gc)² (I − nn) + (Gc_along / Gc)² nn.
        """
        if np.all(self.along == self.across):
            return None
        normal = self.table.material_axes(self.field)[..., :dimension, 1]
        projector = normal[..., :, None] * normal[..., None, :]
        on_normal, off_normal = (
            np.asarray((each / self.toughness) ** 2)[..., None, None]
            for each in (self.along, self.across)
        )
        return off_normal * (np.eye(dimension) - projector) + on_normal * projector

    def strength_keys(self) -> list[str]:
        """Those that are given of the keys which only the strength law uses."""
        return [key for key in _STRENGTH_KEYS if getattr(self.table, key) is not None]

    def tensile_strength(self) -> Floats | None:
        return self._value(self.table, "tensile_strength")

    def energy_of_unit_pull(self, split: str) -> Floats:
        """The split's ψ_t under a stress of 1 along axis 1."""
        name, properties = split_behaviour(split, self.table, self.field, None)
        count = max(np.size(value) for value in properties.values())
        behaviour = load_behaviour(library_path(), name, "Tridimensional", "embedded")
        points = material_points(behaviour, count)
        points.set_properties({**properties, "ResidualStiffness": 0.0, "Damage": 0.0})
        points.integrate()
        points.strain[:] = np.linalg.inv(points.tangent)[..., 0]
        points.integrate()
        return points.state_variable("CrackDrivingEnergy").copy().squeeze()

    def strengths(self) -> tuple[list[Mechanism], dict[str, Floats]]:
        """The mechanisms that are on, and the material properties of the strength behaviours."""
        material, young = self.table, self.young()
        if material.Gc_along is not None:
            raise InputError(
                'crack = "strength" takes no Gc_along and Gc_across: give Gc for the matrix, and '
                "tensile_strength and Gc in [material.bedding]"
            )
        bedding = material.bedding or Resistance()
        matrix_tension = self._value(material, "tensile_strength")
        # Where the bedding opens, the matrix never has to open across it.
        matrix_modulus = np.min(young if bedding.tensile_strength is None else young[::2], axis=0)
        mechanisms, properties = [], {}
        for table, prefix, modulus in (
            (material, "", matrix_modulus),
            (bedding, "Bedding", young[1]),
        ):
            place = "bedding." if prefix else ""
            with blame("bedding") if prefix else nullcontext():
                tension, cohesion, angle = self._criteria(table)
                opening = self._toughness(table, normal=1) if prefix else self.toughness
                energies = opening, self._value(table, "Gc_shear")
            shear = cohesion if prefix or cohesion is None else cohesion * np.cos(np.radians(angle))
            for key, name, strength, energy in zip(
                ("tensile_strength", "cohesion"),
                ("FractureEnergy", "ShearFractureEnergy"),
                (tension, shear),
                energies,
                strict=True,
            ):
                if energy is None:
                    scaled = strength is not None and matrix_tension is not None
                    ratio = strength / matrix_tension if scaled else 1  # type: ignore[operator]
                    energy = self.toughness * ratio**2
                properties[prefix + name] = energy
                if strength is not None:
                    mechanisms.append(Mechanism(place + key, strength, energy, modulus))
            properties[f"{prefix}TensileStrength"] = np.zeros(()) if tension is None else tension
            properties[f"{prefix}Cohesion"] = np.zeros(()) if cohesion is None else cohesion
            properties[f"{prefix}FrictionAngle"] = angle
        if matrix_tension is not None:
            weak = properties["BeddingTensileStrength"]
            _refuse(
                weak > _ROUNDING * matrix_tension,
                "bedding.tensile_strength = {:g} is above the matrix's tensile_strength = {:g}, so "
                "the bedding could never open: lower it, or leave it out",
                weak,
                matrix_tension,
            )
        return mechanisms, properties

    def _criteria(self, table: Resistance) -> tuple[Floats | None, Floats | None, Floats]:
        """The tensile strength, the cohesion and the friction angle."""
        is_matrix = table is self.table
        tension, cohesion = (self._value(table, key) for key in ("tensile_strength", "cohesion"))
        compression = self._value(table, "compressive_strength") if is_matrix else None
        shears = cohesion is not None or compression is not None
        if cohesion is not None and compression is not None:
            raise InputError("give cohesion or compressive_strength, not both: each sets the other")
        if shears and table.friction_angle is None:
            key = "cohesion" if compression is None else "compressive_strength"
            raise InputError(f"{key} needs a friction_angle, in degrees: give 0 for no friction")
        for key in ("friction_angle", "Gc_shear"):
            if not shears and getattr(table, key) is not None:
                raise InputError(f"{key} acts only with a cohesion: add that, or remove {key}")
        if not is_matrix and tension is None and (table.Gc or table.KIc):
            raise InputError("a toughness acts only with a tensile_strength: add that")
        angle = np.asarray(resolve(table.friction_angle or 0.0, self.field))
        _refuse(
            ~((angle >= 0) & (angle < 90)),
            "friction_angle is {:g}, but must lie from 0 to under 90 degrees",
            angle,
        )
        sin, cos = np.sin(np.radians(angle)), np.cos(np.radians(angle))
        if compression is not None:
            cohesion = compression * (1 - sin) / (2 * cos)
        if tension is not None and cohesion is not None:
            with np.errstate(divide="ignore"):
                most = 2 * cohesion * cos / (1 + sin) if is_matrix else cohesion * cos / sin
            key = "cohesion" if compression is None else "compressive_strength"
            _refuse(
                tension > _ROUNDING * most,
                f"tensile_strength = {{:g}} contradicts {key} and friction_angle, which let a pull "
                f"fail in shear at {{:.4g}}: lower it, or raise {key}",
                tension,
                most,
            )
        return tension, cohesion, angle

    def _toughness(self, table: Resistance, normal: int) -> Floats | None:
        intensity = self._value(table, "KIc")
        if intensity is None:
            return self._value(table, "Gc")
        if table.Gc is not None:
            raise InputError("give Gc or KIc, not both")
        stiffnesses, which = self.table.stiffnesses(self.field)
        kelvin = np.array([each.kelvin for each in stiffnesses])
        toughness: Floats = opening_compliance(kelvin, normal, self._plane_stress)[which]
        return toughness * intensity**2

    def young(self) -> Floats:
        """(3, ...): the moduli along the material axes."""
        stiffnesses, which = self.table.stiffnesses(self.field)
        compliances = np.linalg.inv([each.kelvin for each in stiffnesses])
        return np.asarray(1 / compliances.diagonal(0, 1, 2)[which, :3].T)

    def _value(self, table: Resistance, key: str) -> Floats | None:
        given = getattr(table, key)
        if given is None:
            return None
        values = np.asarray(resolve(given, self.field))
        _refuse(~(values > 0), f"{key} must be positive, but falls to {{:g}}", values)
        return values


def _refuse(wrong: Mask, message: str, *values: Floats) -> None:
    """Raise the message with the values of the first cell that is `wrong`."""
    if wrong.any():
        first = (np.broadcast_to(each, wrong.shape).flat[wrong.argmax()] for each in values)
        raise InputError(message.format(*first))
