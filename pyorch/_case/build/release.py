"""A boundary's `release`: nodal forces that hold the initial stress, and are then taken off."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pyorch._arrays import Floats, Indices, Mask
from pyorch._case.build.schedules import Parts, schedule_of, value_parts
from pyorch._case.build.select import MeshLookup
from pyorch._case.schema.case import Case
from pyorch._errors import InputError, blame
from pyorch._fem.cell_stress import CellStress
from pyorch._fem.loads import cells_behind, traction_forces
from pyorch._mesh import boundary_facets
from pyorch._mesh.mesh import CellBlock
from pyorch._model.model import Schedule

_NO_TRACTION = 1e-4  # of the stress behind a boundary, well above a field's rounding


class Releases(NamedTuple):
    """The forces are (dofs,)."""

    force: Schedule
    held: Floats
    """The force while nothing is released."""
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class _Release:
    shares: Parts
    """(nodes,)"""
    areas: Floats
    """(nodes, 1)"""
    traction: Floats
    """(nodes, dimension): ∫ N σn dA."""


def build_releases(
    case: Case,
    lookup: MeshLookup,
    stress: CellStress | None,
    weight: Floats,
    fixed_dofs: Indices,
    axisymmetric: bool,
) -> Releases:
    """`weight` (dofs,) is the body force at rest.

    A node is held by ∫ Bᵀσ dV − ∫ N b dV, the very force that balances it, less the traction of
    its facets that are not released.
    """
    mesh, releases = lookup.mesh, []
    warnings: list[str] = []
    owners: dict[frozenset[int], int] = {}
    for index, boundary in enumerate(case.boundary):
        if boundary.release is None:
            continue
        with blame(f"boundary.{index}.on"):
            facets = lookup.facets(boundary.on)
        with blame(key := f"boundary.{index}.release"):
            if stress is None:
                raise InputError("there is no material.initial_stress to release")
            behind = np.concatenate([cells_behind(mesh, block) for block in facets])
            nodes = np.unique(np.concatenate([block.nodes.ravel() for block in facets]))
            shares: Parts = defaultdict(partial(np.zeros, mesh.node_count))
            for variation, values in value_parts(boundary.release, lookup.point_field, nodes):
                shares[variation][nodes] += values
        warnings += (
            f"{key} shares facets with that of boundary.{other}. Each holds the initial stress "
            "there, so the body is pressed twice as hard. Narrow the `on` of one of them"
            for other in _claim(facets, index, owners)
        )
        areas = traction_forces(mesh, facets, np.ones(mesh.dimension), axisymmetric)[:, :1]
        traction, largest = stress.surface_forces(facets), np.abs(stress.values[behind]).max()
        loaded = np.abs(traction) > _NO_TRACTION * largest * areas
        if not largest:
            warnings.append(
                f"{key} does nothing, since the material at this boundary has no initial_stress. "
                "Stressed ground behind it is not held, and so unloads before the first step"
            )
        elif any(each.any() for each in shares.values()) and (why := _idle(loaded, fixed_dofs)):
            warnings.append(f"{key} releases nothing: {why}")
        if loaded.any():
            releases.append(_Release(shares, areas, traction))

    parts: Parts = defaultdict(partial(np.zeros, mesh.points.size))
    all_held = np.zeros(mesh.points.size)
    if stress is not None and releases:
        rest = stress.internal_forces() - weight.reshape(mesh.points.shape)
        rest -= stress.surface_forces(boundary_facets(mesh))
        rest /= np.maximum(np.sum([each.areas for each in releases], axis=0), 1e-100)
        for each in releases:
            held = each.traction + each.areas * rest
            all_held += held.ravel()
            for variation, share in each.shares.items():
                parts[variation] -= (share[:, None] * held).ravel()
    parts["constant"] += all_held
    return Releases(schedule_of(parts, np.arange(mesh.points.size)), all_held, warnings)


def _claim(facets: list[CellBlock], index: int, owners: dict[frozenset[int], int]) -> list[int]:
    """Enter the facets under `index`, and return the other boundaries that have some of them."""
    found = {
        owners.setdefault(frozenset(n), index) for block in facets for n in block.nodes.tolist()
    }
    return sorted(found - {index})


def _idle(loaded: Mask, fixed_dofs: Indices) -> str | None:
    """Why a release changes nothing, if it does not. `loaded` are the dofs with a traction."""
    if not loaded.any():
        return "the initial stress puts no traction on this boundary"
    if not np.delete(loaded, fixed_dofs).any():
        return "this boundary's displacement is fixed in the direction of its traction"
    return None
