"""Measured curves, from the files that testing machines and spreadsheets save."""

from pyorch._results.measured.curve import LOG, SOURCES_FILE, MeasuredCurve, Recording, announced
from pyorch._results.measured.reading import read_measured
from pyorch._results.measured.schema import Measured

__all__ = [
    "LOG",
    "SOURCES_FILE",
    "Measured",
    "MeasuredCurve",
    "Recording",
    "announced",
    "read_measured",
]
