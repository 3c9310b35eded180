"""What the steps prescribe, and whether the model can be driven that way."""

from dataclasses import replace

import numpy as np

from pyorch._case.schema.case import Case
from pyorch._errors import InputError, blame
from pyorch._materials.behaviour import load_behaviour
from pyorch._materials.behaviour.bundled import is_ours
from pyorch._materials.behaviour.time_dependence import depends_on_time
from pyorch._model.model import Model
from pyorch._text import choose

_BROKEN_FORCE = 0.05  # of the peak
_NO_DURATION = (
    'control = "path" cannot be used with {}, because its steps have no duration. To follow a '
    "snap-back in time, let a gauge control the run"
)


def with_control(model: Model, case: Case) -> Model:
    if case.loading.stop and not model.has_resultant:
        raise InputError("loading.stop: the loads do not act along one line, so no force can fall")
    with blame("loading.control"):
        model = _controlled(model, case)
    if any(each.terms for each in model.schedules) or _has_a_clock(model):
        return model
    if model.initial_stress is not None and not model.loads.any():
        return model
    releases = (each.release for each in case.boundary if each.release)
    if any(each.load or each.curve or each.curves for each in releases):
        return model  # a release that does nothing has a warning of its own
    warning = 'nothing depends on the load: set a displacement or a force to "load"'
    return replace(model, warnings=(*model.warnings, warning))


def moves_grips(model: Model) -> bool:
    """Whether the load moves a boundary or a tool."""
    return bool(model.fixed_displacement.terms) or any(tool.motion.terms for tool in model.tools)


def is_taken_back(model: Model, start: float, end: float, force: float, cracks: bool) -> bool:
    """Whether it is a curve that lowers `force` between these loads, and not the body giving way.

    So it is if what drives the test goes back, or if any curve changes while nothing `cracks`.
    """
    curves = (term for each in model.schedules for term in each.terms if term.curve is not None)
    if all(term.factor(start) == term.factor(end) for term in curves):
        return False
    # A load that is found may fall, so the curve is read in the sense in which the load grows.
    inner, outer = sorted((start, end), key=abs)
    return not cracks or (_drive(model, outer) - _drive(model, inner)) * force < 0


def _drive(model: Model, load: float) -> float:
    """The prescribed travel of the grips, amount of fluid, or force, that the force belongs to."""
    if moves_grips(model):
        moved = np.zeros_like(model.force_weights)
        moved[model.fixed_dofs] = model.fixed_displacement.at(load)
        return model.mesh.ranks.dot(model.force_weights, moved) + sum(
            model.force_columns.get(name, 0) * float(travel)
            for tool in model.tools
            for name, travel in zip(tool.columns, tool.motion.at(load), strict=True)
        )
    if model.fluid and model.fluid.amount.terms:
        return float(model.fluid.amount.at(load)[0])
    applied = model.mesh.ranks.dot(model.force_weights, model.external_force.at(load))
    return applied - float(model.force_offset.at(load)[0])


def timed_behaviour(model: Model) -> str | None:
    """The name of a behaviour that depends on time, if there is one. None of ours does."""
    for region in model.regions:
        if len(region.cells) and not is_ours(region.behaviour):
            law = region.behaviour, model.hypothesis, model.solver.driver
            if depends_on_time(load_behaviour(model.library, *law), region.properties):
                return region.behaviour
    return None


def check_path(model: Model) -> None:
    """Not among the model's own checks, since a stored result must open without its library."""
    if model.control == "path" and (obstacle := path_obstacle(model)):
        raise InputError(f"loading.control: {obstacle}")


def path_obstacle(model: Model) -> str | None:
    """Why `control = "path"` cannot drive the model, if it cannot."""
    if obstacle := _plain_path_obstacle(model):
        return obstacle
    name = timed_behaviour(model)
    return name and _NO_DURATION.format(f"the behaviour {name}, which depends on time")


def _plain_path_obstacle(model: Model) -> str | None:
    """One that shows without calling a behaviour."""
    if obstacle := _obstacle(model, "path"):
        return obstacle
    if _has_a_clock(model):
        return _NO_DURATION.format("a temperature that diffuses or follows a series")
    if model.irreversibility == "threshold":
        return 'a path follows damage that only grows: use irreversibility = "bound"'
    return None


def _obstacle(model: Model, control: str) -> str | None:
    if not any(each.terms for each in model.schedules):
        return "nothing depends on the load, so there is no load to find"
    return None if model.solver.engine == "builtin" else f"{control!r} needs the built-in engine"


def _has_a_clock(model: Model) -> bool:
    heat = model.temperature
    return heat is not None and (heat.series is not None or heat.diffusivity is not None)


def _controlled(model: Model, case: Case) -> Model:
    names = ["load", "path", *(gauge.name for gauge in case.gauge)]
    control = choose(case.loading.control, names, "control")
    if control == "load":
        return model
    if obstacle := _plain_path_obstacle(model) if control == "path" else _obstacle(model, control):
        raise InputError(obstacle)
    if control != "path":
        return replace(model, control=f"gauge_{control}")
    # Forces alone have no path beyond the break.
    moved = any(each.terms for each in model.schedules if each is not model.external_force)
    stop = model.stop_below or (None if moved or not model.has_resultant else _BROKEN_FORCE)
    return replace(model, control="path", stop_below=stop)
