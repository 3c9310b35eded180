"""The library that comes with the package, and the names of its behaviours."""

import sys
from importlib.util import find_spec
from pathlib import Path

from pyorch._errors import RunError
from pyorch._text import choose

_SPLITS = {"no-tension": "NoTension", "vol-dev": "VolDev", "none": "NoSplit"}
ISOTROPIC_SPLITS = {"spectral": "IsotropicSpectral", "effective-stress": "IsotropicEffectiveStress"}
OGS_MASONRY = "OrthotropicOgsMasonry"
STRENGTH_BEHAVIOURS = ("OrthotropicStrength", "AnisotropicStrength")
WHOLE_STRAIN, LAST_STRESS = START = ("WholeStrain", "LastStress")
"""The state variables with which each behaviour goes on from a host's initial stress."""


def library_path() -> Path:
    """The bundled libOrthogonalSplits.so, or .dll on Windows."""
    # It lies beside the compiled loop, which an editable install keeps apart from the sources.
    loop = find_spec("pyorch._materials.behaviour._loop")
    if loop is None or loop.origin is None:
        raise RunError(
            f"the pyorch in {Path(__file__).parents[2]} has no compiled parts: install it with "
            "pip, and import it from outside its source folder"
        )
    suffix = ".dll" if sys.platform == "win32" else ".so"
    return Path(loop.origin).with_name(f"libOrthogonalSplits{suffix}")


def is_ours(behaviour: str) -> bool:
    splits = (behaviour_name(split, full) for split in _SPLITS for full in (False, True))
    return behaviour in (*splits, *ISOTROPIC_SPLITS.values(), OGS_MASONRY, *STRENGTH_BEHAVIOURS)


def behaviour_name(split: str, anisotropic: bool) -> str:
    """The behaviour that takes the 21 Voigt constants if `anisotropic`, or else the nine."""
    symmetry = "Anisotropic" if anisotropic else "Orthotropic"
    return symmetry + _SPLITS[choose(split, list(_SPLITS), "split")]
