"""A state on a selection of the mesh, and the whole state in the mesh's own numbering."""

from collections.abc import Sequence

from pyorch._model.model import Model
from pyorch._results.records import Checkpoint
from pyorch._solve.fields import Arrays, Layout
from pyorch._solve.selection import Selection
from pyorch._solve.state import State, stored_node_order, stored_selection


def select_state(model: Model, state: State, selection: Selection) -> State:
    """`model` and `state` are whole."""
    grouped = state.by_layout().items()
    return state.holding(layout.select(whole, model, selection) for layout, whole in grouped)


def join_states(model: Model, subdomains: Sequence[tuple[Selection, State]]) -> State:
    """The whole state, from selections that cover the whole `model`."""
    whole: dict[Layout, Arrays] = {}
    for selection, state in subdomains:
        for layout, own in state.by_layout().items():
            layout.join(own, whole.setdefault(layout, {}), model, selection)
    return subdomains[0][1].holding(whole.values())


def checkpointed_state(model: Model, checkpoint: Checkpoint) -> State:
    """The whole state, whether one process has written it or ranks have."""
    if checkpoint.pieces:
        return join_states(
            model, [(stored_selection(p), State.restore(p)) for p in checkpoint.pieces]
        )
    selection = Selection.of_all(model.mesh, stored_node_order(checkpoint))
    return join_states(model, [(selection, State.restore(checkpoint))])
