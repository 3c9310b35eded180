"""A small-strain behaviour of a library: what it declares, and who is to call it."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import get_args

from pyorch._errors import InputError
from pyorch._materials.behaviour.bundled import OGS_MASONRY, is_ours
from pyorch._materials.behaviour.interface import Driver, Hypothesis, space_dimension, tensor_size
from pyorch._materials.behaviour.library import Library, Symbols
from pyorch._materials.behaviour.variables import host_supplied_properties, variable_sizes
from pyorch._text import choose


@dataclass(frozen=True, eq=False)
class Behaviour:
    """One behaviour under one hypothesis. Variables are in the library's order."""

    library: Library
    name: str
    hypothesis: Hypothesis
    driver: Driver
    built_by: str
    """The version of mfront, or that pyorch's exporter stood in for it."""
    orthotropic: bool
    computes_stored_energy: bool
    computes_dissipated_energy: bool
    material_properties: tuple[str, ...]
    state_variables: dict[str, int]
    """The number of components of each."""
    external_state_variables: dict[str, int]
    tangent_size: int
    """The numbers in all tangent blocks of a point, of which ∂σ/∂ε comes first."""

    @property
    def size(self) -> int:
        """The number of components of strain and stress."""
        return tensor_size(space_dimension(self.hypothesis))

    @property
    def symmetric(self) -> bool:
        """Whether its tangent is known to be so in every state. The interface does not say."""
        return is_ours(self.name)

    @property
    def has_potential(self) -> bool:
        """Whether its stress is known to be the derivative of the stored energy that it gives.

        That of a law that dissipates is not, even if its tangent is symmetric.
        """
        return is_ours(self.name) and self.name != OGS_MASONRY


def default_driver() -> Driver:
    """MGIS where its Python module imports."""
    return "embedded" if _mgis_fault() else "mgis"


def load_behaviour(
    library: Path, name: str, hypothesis: Hypothesis, driver: Driver | None = None
) -> Behaviour:
    """Read a behaviour's declarations, or raise an InputError that lists what is there."""
    if driver is not None and driver not in get_args(Driver):
        raise InputError(f"unknown driver {driver!r}; the drivers are embedded and mgis")
    if driver == "mgis" and (fault := _mgis_fault()):
        raise InputError(
            f"the mgis driver needs the Python module mgis.behaviour, which does not import "
            f"({fault}); add MGIS to PYTHONPATH, or use the embedded driver"
        )
    opened = Library(Path(library))
    name = _find_behaviour(opened, name)
    symbols = Symbols(opened, name, hypothesis)
    _check_callable(symbols, name, hypothesis)

    dimension = space_dimension(hypothesis)
    internal = variable_sizes(symbols.types("InternalStateVariables"), dimension)
    external = variable_sizes(symbols.types("ExternalStateVariables"), dimension)
    if symbols.number("TemperatureRemovedFromExternalStateVariables"):
        external = {"Temperature": 1} | external
    sizes = dict.fromkeys(("Stress", "Strain"), tensor_size(dimension)) | internal | external
    blocks = symbols.names("TangentOperatorBlocks")
    version = opened.text(f"{name}_tfel_version")
    built_by = f"mfront {version}" if version else opened.text(f"{name}_build_id")
    return Behaviour(
        library=opened,
        name=name,
        hypothesis=hypothesis,
        # A library written by hand may lack symbols that MGIS insists on.
        driver=driver or (default_driver() if built_by else "embedded"),
        built_by=built_by,
        orthotropic=symbols.number("SymmetryType") == 1,
        computes_stored_energy=bool(symbols.number("ComputesInternalEnergy")),
        computes_dissipated_energy=bool(symbols.number("ComputesDissipatedEnergy")),
        material_properties=(
            *host_supplied_properties(symbols, dimension),
            *symbols.names("MaterialProperties"),
        ),
        state_variables=internal,
        external_state_variables=external,
        tangent_size=sum(
            sizes[a] * sizes[b] for a, b in zip(blocks[::2], blocks[1::2], strict=True)
        ),
    )


def _mgis_fault() -> str:
    try:
        import_module("mgis.behaviour")
    except ImportError as error:
        return str(error)
    return ""


def _find_behaviour(library: Library, name: str) -> str:
    def is_generic_behaviour(entry: str) -> bool:
        generic = library.text(f"{entry}_mfront_interface").lower() == "generic"
        return generic and Symbols(library, entry, "").number("mfront_mkt") == 1

    if is_generic_behaviour(name):
        return name
    entries = library.entry_points()
    if behaviours := [entry for entry in entries if is_generic_behaviour(entry)]:
        return choose(name, behaviours, f"behaviour in {library.path.name}")
    held = ", ".join(f"{entry} ({interface} interface)" for entry, interface in entries.items())
    raise InputError(
        f"{library.path} has no behaviour for MFront's generic interface; it holds "
        f"{held or 'nothing made by MFront'}. "
        "Build it with: mfront --obuild=level0 --interface=generic"
    )


def _check_callable(symbols: Symbols, name: str, hypothesis: Hypothesis) -> None:
    if (version := symbols.number("api_version")) != 1:
        raise InputError(
            f"{name} uses version {version} of the generic interface, and pyorch version 1: "
            "rebuild it with TFEL 4.2 or 5"
        )
    gradients, forces = symbols.names("Gradients"), symbols.names("ThermodynamicForces")
    if (gradients, forces) != (["Strain"], ["Stress"]):
        raise InputError(
            f"{name} is not a small-strain behaviour: it takes {', '.join(gradients)} and gives "
            f"{', '.join(forces)}, where pyorch needs Strain and Stress"
        )
    if symbols.names("TangentOperatorBlocks")[:2] != ["Stress", "Strain"]:
        raise InputError(f"the first tangent block of {name} must be that of Stress by Strain")
    hypotheses = [h for h in symbols.names("ModellingHypotheses") if h in get_args(Hypothesis)]
    if hypothesis not in hypotheses:
        raise InputError(
            f"{name} cannot be used with the hypothesis {hypothesis}; it can with "
            f"{', '.join(hypotheses) or 'none that pyorch knows'}"
        )
