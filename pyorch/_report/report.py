"""One self-contained HTML page for a run, a sweep or a fit."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from pyorch._case.schema.tables import validate
from pyorch._case.schema.units import Units
from pyorch._errors import InputError
from pyorch._results import open_results
from pyorch._results.fit import is_fit, open_fit
from pyorch._results.measured import Measured, read_measured
from pyorch._results.sweep import is_sweep, open_sweep

_Curve = str | PathLike[str] | Mapping[str, Any]


def write_report(
    directory: str | PathLike[str],
    *,
    units: str | Mapping[str, str] | None = None,
    measured: _Curve | Sequence[_Curve] = (),
) -> Path:
    """Write `report.html`, with its figures as PNG and SVG in `figures/`, and return its path.

    Args:
        directory: The folder of a run, a sweep or a fit, which also receives the report.
        units: Those of the case's numbers, such as "mm, N", in place of its `output.units`.
        measured: Curves to draw on top of the computed ones. Each is a file, or a dict with `file`
            and how to read it.

    Example:
        >>> results = pyorch.run("tension-coarse", "plate", resume=True)
        >>> pyorch.write_report(results.directory, units="m, N").name
        'report.html'
    """
    # Every run imports this package for its overview, and should not pay for the rest.
    from pyorch._report.drawing.style import house_style
    from pyorch._report.fit.page import write_fit_report
    from pyorch._report.run.page import write_run_report
    from pyorch._report.sweep.page import write_sweep_report

    folder = Path(directory)
    named = None if units is None else validate(Units, units, "units")
    sources = [measured] if isinstance(measured, str | PathLike | Mapping) else measured
    recordings = [read_measured(validate(Measured, each, "measured"), Path()) for each in sources]
    with house_style():
        if is_fit(folder):
            if recordings:
                raise InputError("a fit draws the curves of its tests: add one with check = true")
            return write_fit_report(open_fit(folder), named)
        if is_sweep(folder):
            return write_sweep_report(open_sweep(folder), named, recordings)
        return write_run_report(open_results(folder), named, recordings)
