"""All that a simulation carries from one step to the next, and its form as a checkpoint."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._results.records import Checkpoint
from pyorch._solve.selection import Selection
from pyorch._solve.stepping.prediction import Sample

Place = Literal["node", "cell", "point", "global"]


class Array(NamedTuple):
    """Values with a row for each node, cell or integration point, or for none of these."""

    place: Place
    values: Floats


def number(value: float) -> Array:
    return Array("global", np.array([value], dtype=float))


# The first checkpoints name no places.
_UNTAGGED: dict[str, Place] = {"history": "cell", "scales": "global", "cracked": "global"}


@dataclass(frozen=True, eq=False)
class State:
    """The arrays follow the solver's numbering, and are never changed in place."""

    step: int
    now: Sample
    samples: tuple[Sample, ...]
    """What the next step is predicted from."""
    arrays: Mapping[str, Array]
    """What each part of the solver keeps, by name. The behaviours' memory lies at the points."""

    def number(self, name: str) -> float:
        """A global number, which is zero until it is set."""
        return float(self.arrays[name].values.item()) if name in self.arrays else 0.0

    def at(self, place: Place) -> dict[str, Floats]:
        return {name: array.values for name, array in self.arrays.items() if array.place == place}

    def marks(self) -> "State":
        """Only the two fields, and what lies on no mesh."""
        arrays = {name: array for name, array in self.arrays.items() if array.place == "global"}
        return State(self.step, self.now, (), arrays)

    def checkpoint(self, selection: Selection, is_piece: bool) -> Checkpoint:
        stored = {
            name: np.array([getattr(sample, name) for sample in (self.now, *self.samples)])
            for name in ("time", "load", "displacement", "damage")
        }
        for name, (place, values) in self.arrays.items():
            stored[name if name in _UNTAGGED else f"{place}:{name}"] = values
        stored["node_order"] = selection.nodes.astype(float)
        if is_piece:
            stored |= {
                "cell_order": selection.cells.astype(float),
                "owned": np.array(selection.owned),
            }
        return Checkpoint(self.step, stored)

    @classmethod
    def restore(cls, checkpoint: Checkpoint) -> "State":
        stored, loads = checkpoint.arrays, checkpoint.arrays["load"].tolist()
        times = stored["time"].tolist()
        now, *samples = map(Sample, times, loads, stored["displacement"], stored["damage"])
        arrays = {name: Array(place, stored[name]) for name, place in _UNTAGGED.items()}
        for key, values in stored.items():
            place, tagged, name = key.partition(":")
            if tagged:
                arrays[name] = Array(place, values)  # type: ignore[arg-type]
        return cls(checkpoint.step, now, tuple(samples), arrays)


def stored_node_order(checkpoint: Checkpoint) -> Indices:
    return checkpoint.arrays["node_order"].astype(np.int64)


def stored_selection(piece: Checkpoint) -> Selection:
    cells = piece.arrays["cell_order"].astype(np.int64)
    return Selection(stored_node_order(piece), cells, int(piece.arrays["owned"]))
