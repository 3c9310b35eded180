"""The colours of the strength law's mechanisms, and their legend."""

from matplotlib.patches import Patch
from numpy import isin
from numpy.typing import ArrayLike

from pyorch._analysis.mechanism import MECHANISMS
from pyorch._report.drawing.style import SERIES

MECHANISM_COLOURS = {1: SERIES[0], 2: SERIES[5], 3: SERIES[1], 4: SERIES[3]}


def mechanism_handles(shown: ArrayLike, alpha: float = 1.0) -> list[Patch]:
    """A legend's entries for the mechanisms whose numbers are among `shown`."""
    return [
        Patch(facecolor=MECHANISM_COLOURS[number], alpha=alpha, label=name)
        for number, name in MECHANISMS.items()
        if isin(number, shown)
    ]
