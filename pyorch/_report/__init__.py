"""Pictures and HTML reports of runs and sweeps."""

from pyorch._report.report import write_report
from pyorch._report.run.collapse import draw_collapse
from pyorch._report.run.overview import draw_overview

__all__ = ["draw_collapse", "draw_overview", "write_report"]
