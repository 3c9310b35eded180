"""The state between two load steps, and its form as a checkpoint."""

from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._results.records import Checkpoint
from pyorch._solve.prediction import Anchor
from pyorch._solve.staggered import Scales


@dataclass(frozen=True, eq=False)
class Progress:
    """The arrays follow the solver's numbering, and are never changed in place."""

    step: int
    current: Anchor
    anchors: tuple[Anchor, ...]
    history: Floats
    scales: Scales
    cracked: bool = False
    last_saved_step: int = 0

    def checkpoint(self, node_order: Indices) -> Checkpoint:
        states = (self.current, *self.anchors)
        arrays = {
            "node_order": node_order.astype(float),
            "load": np.array([state.load for state in states]),
            "displacement": np.array([state.displacement for state in states]),
            "damage": np.array([state.damage for state in states]),
            "history": self.history,
            "scales": np.array(self.scales),
            "cracked": np.array([self.cracked], dtype=float),
            "last_saved_step": np.array([self.last_saved_step], dtype=float),
        }
        return Checkpoint(self.step, arrays)

    @classmethod
    def restore(cls, checkpoint: Checkpoint) -> "Progress":
        arrays = checkpoint.arrays
        current, *anchors = map(Anchor, arrays["load"], arrays["displacement"], arrays["damage"])
        return cls(
            checkpoint.step,
            current,
            tuple(anchors),
            arrays["history"],
            Scales(*arrays["scales"].tolist()),
            bool(arrays["cracked"].item()),
            int(arrays["last_saved_step"].item()),
        )


def stored_node_order(checkpoint: Checkpoint) -> Indices:
    return checkpoint.arrays["node_order"].astype(np.int64)
