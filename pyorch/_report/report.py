"""One self-contained HTML page for a run or a sweep."""

from os import PathLike
from pathlib import Path

from pyorch._results import open_results
from pyorch._results.sweep import is_sweep, open_sweep


def write_report(directory: str | PathLike[str]) -> Path:
    """Write `report.html`, and its figures as PNG and SVG in `figures/`, into the folder of a run
    or a sweep. Return the page's path."""
    # Every run imports this package for its overview, and should not pay for the rest.
    from pyorch._report.run_report import write_run_report
    from pyorch._report.style import house_style
    from pyorch._report.sweep_report import write_sweep_report

    folder = Path(directory)
    with house_style():
        if is_sweep(folder):
            return write_sweep_report(open_sweep(folder))
        return write_run_report(open_results(folder))
