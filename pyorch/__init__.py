"""Phase-field fracture of anisotropic materials, with orthogonal energy splits."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyorch._errors import InputError, PyorchError, RunError
from pyorch._version import __version__ as __version__

if TYPE_CHECKING:
    from pyorch._analysis import CrackPath, EnergyReleaseRate, crack_path, energy_release_rate
    from pyorch._case import Case, load_case
    from pyorch._materials.behaviour.split import SplitResult, split
    from pyorch._materials.elasticity import Stiffness
    from pyorch._mesh import Mesh, read_mesh
    from pyorch._point import PointResults, run_point
    from pyorch._report import write_report
    from pyorch._results import Results, Snapshot, open_results
    from pyorch._results.fit import FitResults
    from pyorch._results.sweep import SweepResults, open_sweep
    from pyorch._solve.simulation import Simulation
    from pyorch._solve.step import Step
    from pyorch._tasks.export import export
    from pyorch._tasks.fit import fit
    from pyorch._tasks.run import run
    from pyorch._tasks.sweep import run_sweep

__all__ = [
    "Case",
    "CrackPath",
    "EnergyReleaseRate",
    "FitResults",
    "InputError",
    "Mesh",
    "PointResults",
    "PyorchError",
    "Results",
    "RunError",
    "Simulation",
    "Snapshot",
    "SplitResult",
    "Step",
    "Stiffness",
    "SweepResults",
    "crack_path",
    "energy_release_rate",
    "export",
    "fit",
    "load_case",
    "open_results",
    "open_sweep",
    "read_mesh",
    "run",
    "run_point",
    "run_sweep",
    "split",
    "write_report",
]

# Each name is imported when it is first used, so that the command line starts at once.
_NAMES_BY_MODULE = {
    "_analysis": ("CrackPath", "EnergyReleaseRate", "crack_path", "energy_release_rate"),
    "_case": ("Case", "load_case"),
    "_materials.elasticity": ("Stiffness",),
    "_tasks.export": ("export",),
    "_tasks.fit": ("fit",),
    "_results.fit": ("FitResults",),
    "_mesh": ("Mesh", "read_mesh"),
    "_point": ("PointResults", "run_point"),
    "_report": ("write_report",),
    "_results": ("Results", "Snapshot", "open_results"),
    "_results.sweep": ("SweepResults", "open_sweep"),
    "_solve.simulation": ("Simulation",),
    "_solve.step": ("Step",),
    "_tasks.run": ("run",),
    "_materials.behaviour.split": ("SplitResult", "split"),
    "_tasks.sweep": ("run_sweep",),
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
