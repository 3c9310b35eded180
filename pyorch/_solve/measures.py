"""The figures of a converged state that history.csv reports."""

from functools import cache
from math import prod
from typing import NamedTuple

from pyorch._arrays import Floats
from pyorch._model.model import FLUID_COLUMNS, Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.mechanics.engine import CellFields
from pyorch._solve.coupling.staggered import Equilibrium
from pyorch._solve.coupling.trial import Trial


class Energies(NamedTuple):
    """Per unit thickness."""

    elastic: float
    surface: float
    surplus: float
    """What the cracks have cost beyond Gc, through mechanisms with an energy of their own."""


def energies(
    problem: DamageProblem, found: Equilibrium | Trial, before: Floats, surplus: float
) -> Energies:
    """`before` is the damage (nodes,) at the start of the step, and `surplus` that of then."""
    response, surface = found.response, problem.surface_energy(found.damage)
    if response.cohesive_energy is None:
        return Energies(response.elastic_energy, surface, 0.0)
    # The damage problem prices every crack at Gc, and scales each mechanism's drive by Gc / G.
    degradation = problem.mean_degradation(found.damage)
    loss = problem.volumes * abs(problem.mean_degradation(before) - degradation)
    total = problem.ranks.sum
    if (driven := total(float(loss @ response.driving_energy))) > 0:
        price = total(float(loss @ response.cohesive_energy)) / driven
        surplus += (price - 1) * (surface - problem.surface_energy(before))
    # The work done against a crack's cohesion is the crack's, though the behaviour stores it.
    cohesion = total(float((problem.volumes * response.cohesive_energy) @ degradation))
    return Energies(response.elastic_energy - cohesion, surface + surplus + cohesion, surplus)


def lost_energy(model: Model, problem: DamageProblem, first: Trial, last: Trial) -> float:
    """How far the energy of the body and its loads has fallen between two balances at one load."""

    def potential(state: Trial) -> float:
        response, energy = state.response, energies(problem, state, first.damage, 0.0)
        work = problem.ranks.dot(model.external_force.at(state.at.load), response.displacement)
        if model.fluid is None:
            work -= response.term_energy
        elif not model.fluid.injected:
            work += prod(response.readings[name] for name in FLUID_COLUMNS) / model.thickness
        return energy.elastic + energy.surface - work

    return potential(first) - potential(last)


def forces(model: Model, found: Equilibrium) -> tuple[float, dict[str, float]]:
    """The force that does work on the load, and the reactions, for the whole thickness."""
    internal, load, ranks = found.response.carried(), found.at.load, model.mesh.ranks
    force = ranks.dot(model.force_weights, internal) - float(model.force_offset.at(load)[0])
    reaction = internal - model.external_force.at(load)
    reactions = {
        name: model.thickness * ranks.sum(float(reaction[dofs].sum()))
        for name, dofs in model.reaction_dofs.items()
    }
    readings = found.response.readings
    reactions |= {name: readings[name] for tool in model.tools for name in tool.columns}
    own = sum(weight * readings[name] for name, weight in model.force_columns.items())
    return model.thickness * force + own, reactions


def gauge_readings(model: Model, found: Equilibrium, cell_fields: CellFields) -> dict[str, float]:
    fields, total = cache(cell_fields), model.mesh.ranks.sum
    readings = {g.column: total(g.read(found.response.displacement, fields)) for g in model.gauges}
    return readings | {name: found.response.readings[name] for name in FLUID_COLUMNS if model.fluid}
