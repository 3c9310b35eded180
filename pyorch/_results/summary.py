"""summary.json: the state of a run, and its main figures."""

import platform
from importlib import metadata
from typing import Any

from pyorch._results.history import History
from pyorch._results.peak import peak_row
from pyorch._version import __version__

INCOMPLETE = "incomplete"
"""The stored status until a run ends. It stays true if the run is killed."""


def tally(history: History, has_peak: bool = True) -> dict[str, Any]:
    """What the rows add up to."""
    peak = peak_row(history) if has_peak and len(history["force"]) else None
    return {
        "steps": len(history["step"]),
        "iterations": int(history["iterations"].sum()),
        "peak_force": None if peak is None else float(history["force"][peak]),
        "peak_load": None if peak is None else float(history["load"][peak]),
    }


def versions(engine: str) -> dict[str, str]:
    found = {"pyorch": __version__, "python": platform.python_version()}
    for package in ["numpy", "scipy", "cvxopt", *(["ogs"] if engine == "ogs" else [])]:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return found
