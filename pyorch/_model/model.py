"""A case resolved on its mesh: only arrays and numbers, checked and ready to solve."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from pyorch._arrays import Floats, Indices, Mask
from pyorch._materials.behaviour.interface import Hypothesis
from pyorch._materials.crack_laws import CrackLaw
from pyorch._mesh.mesh import CellBlock, Mesh
from pyorch._model.rows import CellValues, ListOf, NodeList, NodeValues, OptionalCellValues, RowFor

FLUID_COLUMNS = ("fluid_pressure", "fluid_volume")


@dataclass(frozen=True, eq=False)
class ScaledValues:
    """`values` times a function of the load: the load itself, or the piecewise linear `curve`.

    The curve is (points, 2), rows of (load, factor), and is constant beyond its ends.
    """

    values: Floats
    curve: Floats | None = None

    def factor(self, load: float) -> float:
        return load if self.curve is None else float(np.interp(load, *self.curve.T))


@dataclass(frozen=True, eq=False)
class Schedule:
    """An array that depends on the load: `constant` plus the terms."""

    constant: Floats
    terms: tuple[ScaledValues, ...] = ()

    def at(self, load: float) -> Floats:
        return sum((term.factor(load) * term.values for term in self.terms), self.constant.copy())

    def __getitem__(self, rows: Indices) -> "Schedule":
        terms = tuple(replace(term, values=term.values[rows]) for term in self.terms)
        return Schedule(self.constant[rows], terms)


@dataclass(frozen=True, eq=False)
class Region:
    """The n cells that share a behaviour.

    `properties` holds all its material properties but Damage, each one number or (n,). The
    columns of `axes`, (3, 3) or (n, 3, 3), are the material axes. In 2D they turn about z only:
    any other rotation has been folded into the constants of an Anisotropic behaviour.
    """

    name: str
    cells: Indices
    behaviour: str
    properties: dict[str, float | Floats]
    axes: Floats
    has_memory: bool = False
    """Whether the past may act on the stress, as it may in any law that is not ours."""

    def bedding_normal(self) -> Floats:
        """(3,) or (n, 3), in the global frame."""
        given = (self.properties.get(f"BeddingNormal{i + 1}", float(i == 1)) for i in range(3))
        return np.asarray(
            (self.axes @ np.stack(np.broadcast_arrays(*given), -1)[..., None])[..., 0]
        )

    def part(self, rows: Indices) -> "Region":
        """The region of the cells at these places in `cells`."""
        properties = {
            name: value[rows] if isinstance(value, np.ndarray) else value
            for name, value in self.properties.items()
        }
        axes = self.axes[rows] if self.axes.ndim == 3 else self.axes
        return replace(self, cells=self.cells[rows], properties=properties, axes=axes)


@dataclass(frozen=True, eq=False)
class Gauge:
    """A column of the history: the sum of `weights` times a field at `rows`."""

    column: str
    field: Literal["displacement", "strain", "stress"]
    rows: Indices
    """(n,): nodes for the displacement, and else cells."""
    weights: Floats
    """(n, components)"""

    def read(self, displacement: Floats, fields: Callable[[], dict[str, Floats]]) -> float:
        """`fields` is asked only for a strain or a stress."""
        values = displacement if self.field == "displacement" else fields()[self.field]
        return float((self.weights * values.reshape(-1, self.weights.shape[1])[self.rows]).sum())


@dataclass(frozen=True, eq=False)
class Tool:
    """A rigid tool, as the n nodes that it may touch see it at rest."""

    columns: tuple[str, ...]
    """Of the history: the force that it puts on the body along each axis."""
    nodes: Annotated[Indices, ListOf("owned node")]
    normals: Annotated[Floats, RowFor("nodes")]
    """(n, dimension): the way that it pushes."""
    gaps: Annotated[Floats, RowFor("nodes")]
    areas: Annotated[Floats, RowFor("nodes")]
    motion: Schedule
    """(dimension,)"""
    rough: bool


@dataclass(frozen=True, eq=False)
class Temperature:
    expansion: CellValues
    """(cells, 6): the strain that a unit change makes, as Kelvin vectors."""
    initial: float | None
    nodes: NodeList
    change: Annotated[Schedule, RowFor("nodes")]
    """At `nodes`. The others diffuse, or follow the series."""
    diffusivity: OptionalCellValues
    """(cells, dimension, dimension)"""
    series: tuple[Path, str] | None
    """A .pvd file and its field."""


@dataclass(frozen=True, eq=False)
class FluidLoad:
    """What the case prescribes of the fluid in the cracks."""

    injected: bool
    amount: Schedule
    """(1,): the volume if it is injected, or else the pressure."""
    sources: NodeList
    """The nodes from which it enters the cracks."""
    wall: tuple[CellBlock, ...]
    """The facets of a borehole."""
    surface: tuple[CellBlock, ...]
    """All the facets of the body's surface."""


@dataclass(frozen=True)
class Adaptation:
    """Cells are refined to `size` around cracks whose length scale is `length`."""

    size: float
    length: float

    @property
    def band(self) -> float:
        """How far from the middle of a crack they all have that size."""
        return max(1.25 * self.length, 2 * self.size)


@dataclass(frozen=True)
class SolverSettings:
    engine: Literal["builtin", "ogs"] = "builtin"
    driver: Literal["embedded", "mgis"] = "embedded"
    method: Literal["accelerated", "plain"] = "accelerated"
    linear: Literal["auto", "cholesky", "multigrid"] = "auto"
    tolerance: float = 1e-4
    damage_change: float | None = None
    max_iterations: int = 10_000
    max_cuts: int = 4
    threads: int | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """The discrete problem. Degree of freedom `dimension * node + axis` is a displacement.

    2D quantities are per unit thickness; axisymmetric ones (x is the radius) are for the full turn.
    """

    mesh: Mesh
    hypothesis: Hypothesis
    library: Path
    regions: tuple[Region, ...]

    crack: CrackLaw
    length: float
    residual_stiffness: float
    irreversibility: Literal["bound", "history", "threshold"]
    irreversible_threshold: float
    """With "threshold", the damage above which a node cannot heal."""
    toughness: CellValues
    """(cells,): Gc, as the case gives it."""
    mesh_factor: CellValues
    """(cells,): what Gc is divided by, to make up for the size of the cells."""
    structure: OptionalCellValues
    """(cells, dimension, dimension): A in the crack density's ∇d·A∇d. None is the identity."""
    initial_damage: NodeValues
    """(nodes,): a lower bound for ever, whatever the kind of irreversibility."""
    fixed_damage_nodes: NodeList
    fixed_damage: Annotated[Floats, RowFor("fixed_damage_nodes")]

    fixed_dofs: Annotated[Indices, ListOf("dof", is_sorted=True)]
    fixed_displacement: Annotated[Schedule, RowFor("fixed_dofs")]
    external_force: Annotated[Schedule, RowFor("dof")]
    """(dofs,): the consistent nodal forces of tractions, pressures and body forces."""
    force_weights: Annotated[Floats, RowFor("dof")]
    """(dofs,): the reported force is `force_weights @ internal_force`, less `force_offset`."""
    force_offset: Schedule
    """(1,): the share of that sum which other loads on the same nodes cause."""
    has_resultant: bool
    """Whether that is a force along one line, whose peak means something."""
    reaction_dofs: dict[str, Indices]
    """For each reaction column of the history, the dofs that it sums."""

    loads: Floats
    """(steps,): the load at the end of each step, starting from zero load."""
    times: Floats
    """(steps,): the time there, rising from zero."""
    solver: SolverSettings
    automatic: Mask
    """(steps,): which of them stand for a part of the path whose steps the solver chooses."""
    control: str = "load"
    """What `loads` prescribes: "load"; "path", for loads to get to; or a gauge's column."""
    stop_below: float | None = None
    """The share of the peak force below which the run ends."""
    gauges: tuple[Gauge, ...] = ()
    tools: tuple[Tool, ...] = ()
    initial_stress: OptionalCellValues = None
    """(cells, 6): Kelvin vectors."""
    temperature: Temperature | None = None
    fluid: FluidLoad | None = None
    force_columns: dict[str, float] = field(default_factory=dict)
    """Columns of the history that add to the reported force, with their weights."""
    warnings: tuple[str, ...] = ()
    """What looks wrong in the case, but does not stop it."""
    thickness: float = 1.0
    """Multiplies the forces and energies that are reported, and nothing else."""
    broken_threshold: float | None = None
    """A node whose damage has reached this is held at 1 from the next step on."""
    loss_rate: OptionalCellValues = None
    """(cells,): with the cohesive law, a₁ = −g′(0)."""
    adaptation: Adaptation | None = None

    @property
    def planned_steps(self) -> int | None:
        return None if self.automatic.any() or self.control == "path" else len(self.loads)

    def prescribed(self, time: float) -> float:
        return float(np.interp(time, np.append(0, self.times), np.append(0, self.loads)))

    @property
    def schedules(self) -> list[Schedule]:
        """All that may depend on the load."""
        found = [self.fixed_displacement, self.external_force, *(t.motion for t in self.tools)]
        found += [self.temperature.change] if self.temperature else []
        return found + ([self.fluid.amount] if self.fluid else [])

    @property
    def extra_columns(self) -> list[str]:
        """Those of the history that depend on the case."""
        tools = (column for tool in self.tools for column in tool.columns)
        fluid = FLUID_COLUMNS if self.fluid else ()
        return [*self.reaction_dofs, *tools, *(gauge.column for gauge in self.gauges), *fluid]

    @property
    def extras(self) -> list[str]:
        """The keys in use that only the built-in engine knows."""
        inner = [key for key in self.inner_loads if key != "initial_stress"]
        return ["[[contact]]"] * bool(self.tools) + inner

    @property
    def inner_loads(self) -> list[str]:
        """The keys in use that load the body from within."""
        loads = {
            "initial_stress": self.initial_stress,
            "[temperature]": self.temperature,
            "[fluid]": self.fluid,
        }
        return [key for key, value in loads.items() if value is not None]
