"""Forces that a stiff testing machine could apply, by prescribing their travel."""

from pyorch._arrays import Floats
from pyorch._model.model import Model


def force_pattern(model: Model) -> Floats | None:
    """(dofs,): the forces of a unit load on the free dofs, if the load does nothing else.

    A body that only tools hold may move freely, so with tools no travel can stand for the load.
    """
    terms = [term for schedule in model.schedules for term in schedule.terms]
    if model.tools or not terms or terms != list(model.external_force.terms):
        return None
    if any(term.curve is not None for term in terms):
        return None
    pattern = model.external_force.at(1) - model.external_force.constant
    pattern[model.fixed_dofs] = 0
    return pattern if model.mesh.ranks.any(bool(pattern.any())) else None
