"""What to tell of a body that can carry no more, with only such advice as the case can take."""

from pyorch._arrays import Floats
from pyorch._case.build.controls import moves_grips, path_obstacle
from pyorch._model.model import Model, Schedule
from pyorch._solve.stepping.prediction import Sample


def why_no_step(model: Model) -> str:
    """Why the body has collapsed however short the first step was made."""
    tools = ". Tools only push, and a smooth one holds nothing sideways" if model.tools else ""
    # With an initial stress, the body has been seen to stand at rest.
    if model.initial_stress is None and any(_acts(model, each.at(0)) for each in _forces(model)):
        return (
            "the body cannot carry the forces that act from the start: lower them, or let them "
            f"rise with the load{tools}"
        )
    return (
        "the body gives way under the least load: check the units of the load, and that no loaded "
        f"part hangs only on a crack{tools}"
    )


def limit_warning(model: Model, last: Sample) -> str:
    """`last` is the last state in which the body stood."""
    if model.control != "load":
        return f"the body has come apart at load {last.load:.4g}, so the run ends"
    path = [] if path_obstacle(model) else ['use control = "path"']
    limit = f"the limit load is {last.load:.4g}, at time {last.time:.4g}: beyond it the body"
    if model.fluid and not model.fluid.injected and model.fluid.amount.terms:
        mends = ["give the fluid's volume in place of its pressure", *path]
    elif model.external_force.terms and not moves_grips(model):
        # No displacement can stand in for the release of an initial stress.
        mends = ["prescribe a displacement"] * (model.initial_stress is None) + path
    else:
        mends = []
    return f"{limit} cannot carry the applied forces, so the run ends there" + (
        f". To follow a crack past the peak, {', or '.join(mends)}" if mends else ""
    )


def _forces(model: Model) -> list[Schedule]:
    return [model.external_force, *([model.fluid.amount] if model.fluid else [])]


def _acts(model: Model, values: Floats) -> bool:
    return model.mesh.ranks.any(bool(values.any()))
