"""Stopping a time step when its mesh is no longer fine enough."""

from functools import cache
from math import floor, log2

import numpy as np

from pyorch._arrays import Floats
from pyorch._materials.crack_laws import LoadedCells
from pyorch._mesh.forecast import check_zones
from pyorch._mesh.grading import Zone, graded
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.refinement import Refinement, cell_sizes
from pyorch._mesh.subdomain import Subdomain
from pyorch._model.model import Model, Region
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.mechanics.engine import CellFields, Engine, Response
from pyorch._solve.adaptation.crack_front import CrackFront
from pyorch._solve.adaptation.hot_spots import HotSpots
from pyorch._solve.adaptation.stiffness_error import stiff_zones
from pyorch._solve.stepping.prediction import Sample


class TooCoarseError(Exception):
    """The time step is to go on from `iterate`, on the mesh of the first rank's `refinement`."""

    def __init__(self, refinement: Refinement | None, iterate: Sample) -> None:
        self.refinement, self.iterate = refinement, iterate


class MeshCheck:
    """`mesh` is the model's in its own numbering, and with its groups."""

    def __init__(self, model: Model, mesh: Mesh, engine: Engine, problem: DamageProblem) -> None:
        self._model, self._engine, self._problem = model, engine, problem
        self._ranks, self._mesh = mesh.ranks, mesh.whole if isinstance(mesh, Subdomain) else mesh
        sizes = self._sizes = cell_sizes(model.mesh.points, model.mesh.blocks[0].nodes)
        self._front = CrackFront(model, problem, sizes)
        self._spots = HotSpots(model, sizes, problem.volumes)

    def check_iterate(self, iterate: Sample, damage_before: Floats) -> None:
        """Raise TooCoarseError if a crack is about to run into coarse cells."""
        if self._front.is_exposed(iterate.damage):
            self._refine(
                iterate, [self._front.zone(iterate.damage, iterate.damage - damage_before)]
            )

    def check_balance(
        self, found: Sample, response: Response, start: Sample, level: float
    ) -> float:
        """Likewise for the engine's last solve, where stresses count too. See `HotSpots.survey`."""
        model, fields = self._model, cache(lambda: self._engine.fields()())
        energy = self._problem.mean_degradation(found.damage) ** 2 * response.driving_energy
        demand = _demand(model, energy * model.length / model.toughness, fields)
        before = level
        zones, level = self._spots.survey(demand, found.load, level)
        # The whole body's error changes slowly, so it is looked at only as the level doubles.
        if not before or floor(log2(level)) > floor(log2(before)):
            cells = self._sizes, self._problem.volumes, fields()
            zones += stiff_zones(model, *cells, response.elastic_energy, level)
        if response.term_force is not None:
            zones += self._spots.contact_edges(response.term_force)
        if zones or self._front.is_exposed(found.damage):
            self._refine(
                found, [*zones, self._front.zone(found.damage, found.damage - start.damage)]
            )
        return level

    def _refine(self, iterate: Sample, zones: list[Zone]) -> None:
        mesh, ranks = self._mesh, self._ranks

        def refine() -> Refinement:
            assert mesh is not None
            check_zones(mesh, zones)
            return Refinement(mesh, graded(zones))

        refinement = ranks.on_first(refine)
        if ranks.any(refinement is not None and refinement.has_changed):
            raise TooCoarseError(refinement, iterate)


def _demand(model: Model, energy: Floats, fields: CellFields) -> Floats:
    def loaded(region: Region) -> LoadedCells:
        cells = region.cells
        rate = None if model.loss_rate is None else model.loss_rate[cells]
        material = region.properties, region.bedding_normal
        return LoadedCells(energy[cells], rate, lambda: fields()["stress"][cells], *material)

    demand = np.empty(len(energy))
    for region in model.regions:
        demand[region.cells] = model.crack.demand(loaded(region))
    return demand
