"""Results folders: written as a run goes, and read back."""

from pyorch._results.records import Snapshot
from pyorch._results.results import Results, open_results

__all__ = ["Results", "Snapshot", "open_results"]
