"""What `pyorch gtheta` prints and saves."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pyorch._analysis import EnergyReleaseRate
from pyorch._analysis.energy_release import RunAnalysis
from pyorch._analysis.steps import named_steps
from pyorch._mesh.mesh import describe_coordinate
from pyorch._report.drawing.files import save_png
from pyorch._report.drawing.style import house_style
from pyorch._report.run.polar import polar_figure
from pyorch._results.files import atomic_path

_DIRECTIONS = np.arange(-180.0, 181.0)


def with_mend(doubt: str) -> str:
    """A report chooses the ring itself, so a doubt about it says how to choose another."""
    if " ring" not in doubt:
        return doubt
    return f"{doubt} `pyorch gtheta` on the run's folder takes a smaller --outer-radius."


def describe_rates(rates: Sequence[EnergyReleaseRate]) -> str:
    """A row for each step, with the peaks and their directions."""
    rows = [["step", "load", "tip x", "tip y", "peak G", "toward", "peak G^t", "toward", "Gc"]]
    rows += [
        [
            *(f"{rate.step}", f"{rate.load:.5g}", *(describe_coordinate(x, 4) for x in rate.tip)),
            *(f"{rate.peak:.5g}", f"{rate.peak_direction:z.1f}"),
            *(f"{rate.tensile_peak:.5g}", f"{rate.tensile_peak_direction:z.1f}"),
            f"{float(rate.toughness(rate.peak_direction)):.5g}",
        ]
        for rate in rates
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)
    return (
        f"{table}\nDirections are in degrees, anticlockwise from x. "
        f"The ring runs from {rates[0].inner_radius:.4g} to {rates[0].outer_radius:.4g}."
    )


def save_rates(
    analysis: RunAnalysis, rates: Sequence[EnergyReleaseRate], directory: Path
) -> tuple[Path, Path]:
    """Write gtheta.csv, with a row for each step and degree, and the polar plot gtheta.png."""
    directory.mkdir(parents=True, exist_ok=True)
    table, picture = directory / "gtheta.csv", directory / "gtheta.png"
    rows = [
        np.broadcast_arrays(
            *(rate.step, rate.load, _DIRECTIONS),
            *(rate.total(_DIRECTIONS), rate.tensile(_DIRECTIONS), rate.toughness(_DIRECTIONS)),
        )
        for rate in rates
    ]
    with atomic_path(table) as path:
        header = "step,load,direction,G,Gt,Gc"
        np.savetxt(path, np.hstack(rows).T, "%.10g", ",", header=header, comments="")
    before_onset = named_steps(analysis.results).get("before-onset")
    with house_style():
        save_png(polar_figure(rates, analysis.crack_path().direction, before_onset), picture)
    return table, picture
