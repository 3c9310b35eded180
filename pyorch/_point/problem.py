"""A point test as the driver sees it, whichever kind of file it came from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from pyorch._arrays import Floats
from pyorch._materials.behaviour import Behaviour
from pyorch._materials.behaviour.interface import Hypothesis
from pyorch._materials.crack_laws import CrackLaw
from pyorch._point.damage import LocalDamage
from pyorch._point.evolution import Evolution
from pyorch._point.substeps import SubSteps

MAX_STEPS = 1_000_000
COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")
SETTLED: dict[Hypothesis, int] = {
    "PlaneStrain": 2,
    "PlaneStress": 2,
    "AxisymmetricalGeneralisedPlaneStress": 1,
}
"""The axial component, for the hypotheses that settle it themselves."""


@dataclass(frozen=True)
class Check:
    """An MTest `@Test`: after every step, a variable lies within `tolerance` of a reference."""

    variable: str
    expected: Callable[[int, float], float]
    """Takes the step, counted from 1, and its time."""
    tolerance: float


@dataclass(frozen=True, eq=False)
class Start:
    """The state at the first time. Whatever is left out is zero."""

    strain: Floats | None = None
    stress: Floats | None = None
    variables: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Problem:
    """The point is in its `start` at `times[0]`, and is balanced at each later time.

    `strain` and `stress` impose Kelvin components in the global frame, by position. A component in
    neither is free of stress. The columns of `axes` (3, 3) are the material axes.
    """

    behaviour: Behaviour
    axes: Floats
    properties: Mapping[str, Evolution]
    external_state: Mapping[str, Callable[[float], float | Floats]]
    strain: Mapping[int, Evolution]
    stress: Mapping[int, Evolution]
    times: Floats
    damage_law: LocalDamage | None = None
    """Sets the property Damage, which `properties` then leaves out."""
    crack: CrackLaw | None = None
    """None for an .mtest file, whose properties reach the behaviour as they are."""
    checks: tuple[Check, ...] = ()
    start: Start = field(default_factory=Start)
    thermal_strain: Callable[[float], Floats] | None = None
    """(3,) along the material axes. The behaviour is given the rest of the strain."""
    sub_steps: SubSteps | None = None
    """None to divide a step as a run on a mesh does."""
    notices: tuple[str, ...] = ()
