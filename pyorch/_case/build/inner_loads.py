"""Resolving the initial stress, the temperature and the fluid on the mesh."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._case.build.boundary import fix_temperature
from pyorch._case.build.schedules import Parts, schedule_of, uniform_schedule, value_parts
from pyorch._case.build.select import MeshLookup, finite
from pyorch._case.build.stress_field import stress_field
from pyorch._case.schema.case import Case, material_key
from pyorch._case.schema.material import Material
from pyorch._case.schema.underground import StressTable, TemperatureTable
from pyorch._errors import InputError, blame
from pyorch._fem.loads import cells_behind
from pyorch._materials.behaviour.interface import Hypothesis
from pyorch._materials.crack_laws import BROKEN_DAMAGE
from pyorch._materials.elasticity.kelvin import COMPONENTS, WEIGHTS, to_kelvin
from pyorch._mesh import boundary_facets
from pyorch._mesh.series import series_files
from pyorch._mesh.tensors import VTK_SYMMETRIC, Names
from pyorch._model.model import FluidLoad, Schedule, Temperature

_ROUNDING = 1e-9


def initial_stress(
    case: Case, material_cells: list[Indices], lookup: MeshLookup, hypothesis: Hypothesis
) -> Floats | None:
    """(cells, 6): Kelvin vectors."""
    if all(material.initial_stress is None for material in case.material):
        return None
    stress = np.zeros((lookup.mesh.cell_count, 6))
    absent = ["xz", "yz"] * (lookup.mesh.dimension == 2) + ["zz"] * (hypothesis == "PlaneStress")
    carried = tuple(name for name in VTK_SYMMETRIC if name not in absent)
    for key, material, cells in _materials(case, material_cells):
        with blame(f"{key}.initial_stress"):
            if material.initial_stress is not None:
                stress[cells] = _stress(material.initial_stress, cells, lookup, carried)
            for name in absent:
                if _matters(stress[cells, COMPONENTS.index(name)], stress[cells]):
                    raise InputError(f"this 2D body carries no {name}: remove it, or mesh in 3D")
    return np.asarray(stress * WEIGHTS)


def _stress(table: StressTable, cells: Indices, lookup: MeshLookup, carried: Names) -> Floats:
    """(cells, 6): the tensor's own components."""
    if table.field is not None:
        return np.asarray(
            to_kelvin(stress_field(table.field, table.order, cells, lookup, carried)) / WEIGHTS
        )
    return np.column_stack([_on_cells(getattr(table, n) or 0.0, cells, lookup) for n in COMPONENTS])


def build_temperature(
    case: Case, material_cells: list[Indices], lookup: MeshLookup, hypothesis: Hypothesis
) -> Temperature | None:
    mesh, table = lookup.mesh, case.temperature or TemperatureTable()
    nodes, held = fix_temperature(case, lookup)
    given = table.change is not None or table.series is not None
    if given and len(nodes):
        raise InputError("temperature: it is given everywhere, so no boundary can set it too")
    if not given and not len(nodes):
        if case.temperature is not None:
            raise InputError("temperature: give a change, a series, or boundaries a temperature")
        return None
    if not any(each.expansion or each.behaviour for each in case.material):
        raise InputError("material.expansion: is missing, so the temperature would do nothing")

    expansion, diffusivity = np.zeros((2, mesh.cell_count, 3, 3))
    for key, material, cells in _materials(case, material_cells):
        with blame(f"{key}.expansion"):
            expansion[cells] = own = _tensor(material.expansion or [0] * 3, material, cells, lookup)
            if hypothesis in ("PlaneStrain", "Axisymmetrical") and _matters(own[:, :2, 2], own):
                raise InputError("its axes lean out of the plane, which needs a 3D mesh")
        with blame(f"{key}.diffusivity"):
            if material.diffusivity is not None:
                diffusivity[cells] = _tensor(material.diffusivity, material, cells, lookup)
            if len(nodes) and np.linalg.eigvalsh(diffusivity[cells]).min() <= 0:
                raise InputError("a boundary sets the temperature, so give a positive one")

    change = Schedule(held.constant - (table.initial or 0), held.terms)
    if table.change is not None:
        nodes = np.arange(mesh.node_count)
        parts: Parts = defaultdict(partial(np.zeros, len(nodes)))
        with blame("temperature.change"):
            parts.update(value_parts(table.change, lookup.point_field, nodes))
        change = schedule_of(parts, nodes)
    if table.series is not None:
        lookup.notices += _late_start(Path(table.series))
    size = mesh.dimension
    return Temperature(
        expansion=to_kelvin(expansion),
        initial=table.initial,
        nodes=nodes,
        change=change,
        diffusivity=None if given else diffusivity[:, :size, :size],
        series=table.source(),
    )


def _late_start(series: Path) -> Iterator[str]:
    with suppress(InputError):  # a run refuses a bad series, but results open without theirs
        if (start := series_files(series)[0][0]) > 0:
            yield f"temperature.series starts at time {start:g}, so its first file holds until then"


def build_fluid(case: Case, lookup: MeshLookup, damage: Floats) -> FluidLoad | None:
    """`damage` (nodes,) is what the case gives before any load."""
    if (table := case.fluid) is None:
        return None
    with blame("fluid.borehole"):
        wall = () if table.borehole is None else tuple(lookup.facets(table.borehole))
        for block in wall:
            cells_behind(lookup.mesh, block)
    with blame("fluid.on"):
        inlets = (
            np.flatnonzero(damage >= BROKEN_DAMAGE) if table.on is None else lookup.nodes(table.on)
        )
    if not wall and not (damage[inlets] >= BROKEN_DAMAGE).any():
        where = "" if table.on is None else " that reaches `on`"
        raise InputError(
            f"fluid: it needs a place to be in: add an [[initial_crack]]{where}, or a borehole"
        )
    with blame("fluid"):
        amount = uniform_schedule([table.pressure or table.volume])
    sources = np.unique(np.concatenate([inlets, *(block.nodes.ravel() for block in wall)]))
    surface = tuple(boundary_facets(lookup.mesh))
    return FluidLoad(table.volume is not None, amount, sources, wall, surface)


def _materials(case: Case, cells: list[Indices]) -> Iterator[tuple[str, Material, Indices]]:
    for index, (material, own) in enumerate(zip(case.material, cells, strict=True)):
        yield material_key(case, index), material, own


def _tensor(
    values: list[float | str], material: Material, cells: Indices, lookup: MeshLookup
) -> Floats:
    """(cells, 3, 3), in the frame of the mesh, from its values along the material axes."""
    columns = [_on_cells(value, cells, lookup) for value in values]
    axes = material.material_axes(partial(lookup.cell_field, cells))
    return np.asarray(axes * np.column_stack(columns)[:, None] @ axes.swapaxes(-1, -2))


def _on_cells(value: float | str, cells: Indices, lookup: MeshLookup) -> Floats:
    if isinstance(value, str):
        return finite(value, lookup.field_on_cells(value, None)[cells])
    return np.full(len(cells), value)


def _matters(part: Floats, whole: Floats) -> bool:
    return bool(np.abs(part).max() > _ROUNDING * np.abs(whole).max())
