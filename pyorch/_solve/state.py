"""All that a simulation carries from one step to the next, and its form as a checkpoint."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._results.records import Checkpoint
from pyorch._solve.fields import LAYOUTS, Arrays, Field, Layout, Place
from pyorch._solve.selection import Selection
from pyorch._solve.stepping.prediction import Sample

# A checkpoint's key is "place:name". Those of the first format name no place, and four that
# releases have stored name only a rough one.
_UNTAGGED: dict[str, Place] = {"history": "cell", "scales": "global", "cracked": "global"}
_EXACT_PLACES: dict[str, Place] = {
    "node:meeting_forces": "nodal_force",
    "point:contact": "contact",
    "point:fluid": "global",
    "point:temperature": "nodal_at_instant",
}


def number(value: float) -> Field:
    return Field("global", np.array([value], dtype=float))


@dataclass(frozen=True, eq=False)
class State:
    """The arrays follow the solver's numbering, and are never changed in place."""

    step: int
    now: Sample
    samples: tuple[Sample, ...]
    """What the next step is predicted from."""
    arrays: Mapping[str, Field]
    """What each part of the solver keeps, by name. An engine's memory lies at the points."""

    def number(self, name: str) -> float:
        """A global number, which is zero until it is set."""
        return float(self.arrays[name].values.item()) if name in self.arrays else 0.0

    def at(self, place: Place) -> Arrays:
        return {name: array.values for name, array in self.arrays.items() if array.place == place}

    def without_memory(self) -> "State":
        """Only the displacement, the damage, and what lies on no mesh."""
        arrays = {name: array for name, array in self.arrays.items() if array.place == "global"}
        return State(self.step, self.now, (), arrays)

    def by_layout(self) -> dict[Layout, Arrays]:
        """All the arrays. A sample's go by its number, and the others by their keys."""
        grouped: dict[Layout, Arrays] = {LAYOUTS["node"]: {}}
        for index, sample in enumerate((self.now, *self.samples)):
            grouped[LAYOUTS["node"]] |= {
                f"u{index}": sample.displacement,
                f"d{index}": sample.damage,
            }
        for name, (place, values) in self.arrays.items():
            key = f"{place}:{name}"
            grouped.setdefault(LAYOUTS[_EXACT_PLACES.get(key, place)], {})[key] = values
        return grouped

    def holding(self, grouped: Iterable[Arrays]) -> "State":
        """The same step, with other arrays under the keys of `by_layout`."""
        arrays = {key: values for each in grouped for key, values in each.items()}
        now, *samples = (
            replace(sample, displacement=arrays[f"u{index}"], damage=arrays[f"d{index}"])
            for index, sample in enumerate((self.now, *self.samples))
        )
        return State(self.step, now, tuple(samples), _tagged_fields(arrays))

    def checkpoint(self, selection: Selection, is_subdomain: bool) -> Checkpoint:
        stored = {
            name: np.array([getattr(sample, name) for sample in (self.now, *self.samples)])
            for name in ("time", "load", "displacement", "damage")
        }
        for name, (place, values) in self.arrays.items():
            stored[name if name in _UNTAGGED else f"{place}:{name}"] = values
        stored["node_order"] = selection.nodes.astype(float)
        if is_subdomain:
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
        arrays = {name: Field(place, stored[name]) for name, place in _UNTAGGED.items()}
        return cls(checkpoint.step, now, tuple(samples), arrays | _tagged_fields(stored))


def _tagged_fields(arrays: Mapping[str, Floats]) -> dict[str, Field]:
    keys = (key.split(":", 1) for key in arrays if ":" in key)
    return {name: Field(cast(Place, place), arrays[f"{place}:{name}"]) for place, name in keys}


def stored_node_order(checkpoint: Checkpoint) -> Indices:
    return checkpoint.arrays["node_order"].astype(np.int64)


def stored_selection(subdomain: Checkpoint) -> Selection:
    cells = subdomain.arrays["cell_order"].astype(np.int64)
    return Selection(stored_node_order(subdomain), cells, int(subdomain.arrays["owned"]))
