"""The work on a body, summed from its reactions, loads and motions, beside the energy it reports.

Over a step, a force f on a motion q does a work between f₀ Δq and f₁ Δq, unless it turns within the
step. The mean of the two is exact while the body is linear.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyorch._case.problem import Problem
from pyorch._fem.elements import quadrature

SMOOTH = 0.05  # the largest gain of damage in a smooth step
NOISE = 0.003  # of the run's range of energy, in one step
DRIFT = 0.02  # likewise, in all the smooth steps together
LEAST_RANGE = 0.03  # of the largest energy, which initial cracks and stresses may make up
TURNING = 0.25  # of what cracks take in a step whose load is found, and so may rise and fall in it


class Balance(NamedTuple):
    """Of one step."""

    step: int
    gain: float
    """Of the elastic, surface and burst energies."""
    work: float
    """By the trapezoidal rule."""
    spread: float
    """How far the work may be from that, if no force turns."""
    hidden: float
    """How much more it may be, if a force has passed a peak."""
    is_smooth: bool


def has_potential(case):
    """Whether stress and damage derive from the reported energy. The manual says where not."""
    model = case.model
    return (
        (model.crack == "strength" or model.split not in ("effective-stress", "ogs-masonry"))
        and model.irreversibility != "history"
        and model.broken_threshold is None
    )


def energy(step):
    return step.elastic_energy + step.surface_energy + getattr(step, "burst_energy", 0.0)


def balances(case, steps):
    """For each step but the first, and but those that change the mesh."""
    problem = Problem(case)
    model = problem.first_model()
    for before, after in pairwise(steps):
        if before.mesh is not after.mesh:
            continue
        if model.mesh.node_count != after.mesh.node_count:
            model = problem.model_on(after.mesh)
        ends = zip(_forces(model, before), _forces(model, after), strict=True)
        works = np.array([[np.dot(f, q1 - q0) for f in (f0, f1)] for (f0, q0), (f1, q1) in ends])
        growth = np.abs(after.damage - before.damage).max()
        hidden = _elastic_work(model, case, before, after) * bool(growth)
        if model.control != "load":
            hidden += TURNING * abs(after.surface_energy - before.surface_energy)
        spread = np.ptp(works, axis=1).sum() / 2
        gain = energy(after) - energy(before)
        yield Balance(after.step, gain, works.sum() / 2, spread, hidden, growth < SMOOTH)


def misses(found, steps):
    """A sentence for each of the balances that fails. Energies are shares of the run's range."""
    energies = [energy(step) for step in steps] or [0]
    scale = max(np.ptp(energies), LEAST_RANGE * max(energies)) or 1
    for each in found:
        excess, allowed = (each.gain - each.work) / scale, each.spread / scale + NOISE
        if excess > allowed + each.hidden / scale:
            yield f"step {each.step} creates {excess:.2%}"
        elif each.is_smooth and -excess > allowed:
            yield f"step {each.step} is smooth, but loses {-excess:.2%}"
    drift = sum(each.gain - each.work for each in found if each.is_smooth) / scale
    if abs(drift) > DRIFT:
        yield f"the smooth steps are off by {drift:+.2%}"


def _forces(model, step):
    """Each force on the body, with the motion that it works on."""
    displacement = step.displacement.ravel()
    yield model.thickness * model.external_force.at(step.load), displacement
    for column, dofs in model.reaction_dofs.items():
        yield step.reactions[column], displacement[dofs].mean()
    for tool in model.tools:
        yield [step.reactions[column] for column in tool.columns], tool.motion.at(step.load)
    if model.fluid:
        yield step.gauges["fluid_pressure"], step.gauges["fluid_volume"]
    if model.temperature:
        fields = step.fields()
        resistance = (fields.stress * model.temperature.expansion).sum(axis=1)
        yield -resistance * _volumes(model), fields.temperature


def _elastic_work(model, case, before, after):
    """½ C ε² V, for the step's strain, spread evenly, on twice the largest modulus of the case."""
    motions = [each.at(after.load) - each.at(before.load) for each in _motions(model)]
    strain = np.abs(np.concatenate(motions)).max() / np.ptp(model.mesh.points[:, 1])
    if model.temperature:
        change = np.abs(after.fields().temperature - before.fields().temperature)
        strain += (change * np.linalg.norm(model.temperature.expansion, axis=1)).max()
    modulus = max(each.E or each.E1 or each.C11 or np.max(each.voigt) for each in case.material)
    work = modulus * strain**2 * _volumes(model).sum()
    if model.fluid:
        volume = after.gauges["fluid_volume"] - before.gauges["fluid_volume"]
        work += model.fluid.injected * modulus * volume**2 / _volumes(model).sum()
    return work


def _motions(model):
    return model.fixed_displacement, *(tool.motion for tool in model.tools)


def _volumes(model):
    mesh, ring = model.mesh, model.hypothesis == "Axisymmetrical"
    by_block = [quadrature(mesh.points, block, ring).weights.sum(axis=1) for block in mesh.blocks]
    return model.thickness * np.concatenate(by_block)
