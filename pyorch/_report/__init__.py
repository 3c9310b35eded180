"""Pictures and HTML reports of runs and sweeps."""

from pyorch._report.overview import draw_overview
from pyorch._report.report import write_report

__all__ = ["draw_overview", "write_report"]
