"""What the steps prescribe, and whether the model can be driven that way."""

from dataclasses import replace

from pyorch._case.schema.case import Case
from pyorch._errors import InputError, blame
from pyorch._model.model import Model
from pyorch._text import choose

_BROKEN_FORCE = 0.05  # of the peak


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


def path_obstacle(model: Model) -> str | None:
    """Why `control = "path"` cannot drive the model, if it cannot."""
    if obstacle := _obstacle(model, "path"):
        return obstacle
    if _has_a_clock(model):
        return "a path knows no time, which this temperature needs"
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
    if obstacle := path_obstacle(model) if control == "path" else _obstacle(model, control):
        raise InputError(obstacle)
    if control != "path":
        return replace(model, control=f"gauge_{control}")
    # Forces alone have no path beyond the break.
    moved = any(each.terms for each in model.schedules if each is not model.external_force)
    stop = model.stop_below or (None if moved or not model.has_resultant else _BROKEN_FORCE)
    return replace(model, control="path", stop_below=stop)
