"""Resolving the materials on the cells: behaviours, properties and axes."""

from functools import partial
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._case.build.elastic_behaviour import (
    Properties,
    compact,
    elastic_properties,
    split_behaviour,
)
from pyorch._case.build.resistance import Resistances
from pyorch._case.build.select import MeshLookup, describe_point
from pyorch._case.schema.case import Case, material_key
from pyorch._case.schema.fracture_model import FractureModel
from pyorch._case.schema.material import CrackingMaterial, FieldLookup, Material, resolve
from pyorch._errors import InputError, blame
from pyorch._materials.behaviour import load_behaviour
from pyorch._materials.behaviour.bundled import STRENGTH_BEHAVIOURS
from pyorch._materials.behaviour.interface import Hypothesis
from pyorch._model.model import Region
from pyorch._text import choose


def assign_cells(case: Case, lookup: MeshLookup) -> list[Indices]:
    """The cells of each material. The one without `on` takes those that are left."""
    owner = np.full(lookup.mesh.cell_count, -1)
    for index, material in enumerate(case.material):
        if material.on is not None:
            with blame(f"{material_key(case, index)}.on"):
                cells = lookup.cells(material.on)
                if (other := owner[cells].max()) >= 0:
                    raise InputError(
                        f"{np.sum(owner[cells] == other)} of these cells have material.{other} "
                        "too: leave `on` out of one material, which then takes the rest"
                    )
            owner[cells] = index
    left = owner < 0
    for index, material in enumerate(case.material):
        if material.on is None:
            if not left.any():
                raise InputError(f"material.{index}: the others leave it no cell: remove it")
            owner[left] = index
    if owner.min() < 0:
        groups = [name for name, cells in lookup.mesh.cell_groups.items() if left[cells].any()]
        place = describe_point(lookup.mesh.cell_means(lookup.mesh.points)[left][0])
        raise InputError(
            f"material: {left.sum()} cells have none, as at {place}"
            + (f", in the group {', '.join(map(repr, groups))}" if groups else "")
            + ": add a [[material]] for them"
        )
    return [np.flatnonzero(owner == index) for index in range(len(case.material))]


def build_region(
    case: Case,
    index: int,
    cells: Indices,
    lookup: MeshLookup,
    library: Path,
    hypothesis: Hypothesis,
    resistances: Resistances,
) -> Region:
    material = case.material[index]
    field = partial(lookup.cell_field, cells)
    axes = material.material_axes(field)
    leaves_plane = lookup.mesh.dimension == 2 and not np.allclose(
        axes[..., 2], (0, 0, 1), rtol=0, atol=1e-12
    )
    name = material.behaviour or ""
    properties: Properties = {"ResidualStiffness": case.model.residual_stiffness}
    anisotropic = False
    if material.constants():
        folded = axes if leaves_plane else None
        own = resistances if material.behaviour is None else None
        bundled, properties = bundled_behaviour(case.model, material, field, own, folded)
        name, anisotropic = name or bundled, "C11" in properties
    foreign = material.behaviour is not None or case.model.library is not None
    if foreign:
        behaviour = load_behaviour(library, name, hypothesis, case.solver.driver)
        if "Damage" not in behaviour.material_properties or (
            "CrackDrivingEnergy" not in behaviour.state_variables
        ):
            raise InputError(
                f"{name} needs a material property Damage and a state variable CrackDrivingEnergy; "
                f"it has {', '.join([*behaviour.material_properties, *behaviour.state_variables])}"
            )
        if not behaviour.computes_stored_energy:
            raise InputError(f"{name} does not report its stored energy: add @InternalEnergy")
        if leaves_plane and behaviour.orthotropic and not anisotropic:
            raise InputError(f"in 2D the axes of {name} can turn about z only: use angle")
        needed = [key for key in behaviour.material_properties if key != "Damage"]
        name, properties = behaviour.name, _own_properties(material, field, needed, properties)
    label = material.on.group[0] if material.on and material.on.group else material_key(case, index)
    return Region(
        str(label),
        cells,
        name,
        properties,
        np.eye(3) if leaves_plane else axes,
        foreign or case.model.law().has_memory,
    )


def bundled_behaviour(
    model: FractureModel,
    material: CrackingMaterial,
    field: FieldLookup,
    resistances: Resistances | None,
    folded_axes: Floats | None,
) -> tuple[str, Properties]:
    """Our behaviour for a material, and its properties but Damage.

    `folded_axes` turn the constants themselves, for a 2D body whose axes leave its plane.
    """
    residual: Properties = {"ResidualStiffness": model.residual_stiffness}
    if not (strengths := resistances and model.law().strength_properties(resistances)):
        name, properties = split_behaviour(model.split, material, field, folded_axes)
        return name, properties | residual
    anisotropic, properties = elastic_properties(material, field, folded_axes)
    own = strengths | {"TangentRegularisation": 0.0, "FrozenSlip": 0.0}
    if anisotropic:
        normal = (np.eye(3) if folded_axes is None else folded_axes)[..., 1]
        own |= {f"BeddingNormal{i + 1}": normal[..., i] for i in range(3)}
    return STRENGTH_BEHAVIOURS[anisotropic], properties | residual | compact(own)


def _own_properties(
    material: Material, field: FieldLookup, needed: list[str], known: Properties
) -> Properties:
    """The `properties` table, on top of what the rest of the case says."""
    if material.E is not None and material.nu is not None:
        known = known | {
            "YoungModulus": resolve(material.E, field),
            "PoissonRatio": resolve(material.nu, field),
        }
    properties = {name: known[name] for name in needed if name in known}
    with blame("properties"):
        if material.constants() and not properties.keys() - {"ResidualStiffness"}:
            raise InputError(
                f"the behaviour takes none of the elastic constants given, but {', '.join(needed)}"
            )
        for name, value in (material.properties or {}).items():
            properties[choose(name, needed, "material property")] = resolve(value, field)
        if missing := [name for name in needed if name not in properties]:
            raise InputError(f"the behaviour also needs {', '.join(missing)}")
    return properties
