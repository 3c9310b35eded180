"""What every crack law answers: its keys, how damage weakens, what it costs, and what is broken."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._errors import InputError
from pyorch._materials.softening import Softening

T = TypeVar("T")
BROKEN_DAMAGE = 0.95
"""A brittle crack is where the damage is above this."""
_FIRST_DAMAGE = 2e-4  # clear of the solver's usual tolerance


class Keys(NamedTuple):
    """Those of [model] that bear on the law."""

    split: str
    softening: str | None
    characteristic_length: float | None
    irreversibility: str


class Mechanism(NamedTuple):
    """One way to crack. Each array is one number, or (cells,)."""

    key: str
    """The key of the case that gives its strength."""
    strength: Floats
    """s: what its criterion may reach."""
    energy: Floats
    modulus: Floats


class Material(Protocol):
    """What a law may ask of a material. Each value is one number, or (cells,)."""

    toughness: Floats

    def tensile_strength(self) -> Floats | None: ...

    def young(self) -> Floats: ...

    def energy_of_unit_pull(self, split: str) -> Floats: ...

    def strengths(self) -> tuple[list[Mechanism], dict[str, Floats]]: ...


class LoadedCells(NamedTuple):
    """The n cells of one region."""

    energy: Floats
    """(n,): g² ψ_t in units of Gc / ℓ. At a given stress, it does not depend on the damage."""
    loss_rate: Floats | None
    stress: Callable[[], Floats]
    """Gives (n, 6)."""
    properties: Mapping[str, float | Floats]
    bedding_normal: Callable[[], Floats]


class Ridge(Protocol):
    def __call__(self, damage: Floats, least: float) -> tuple[Mask, Mask]:
        """The nodes above `least` where a crack holds the damage up; those and their neighbours."""


@dataclass(frozen=True)
class CrackLaw(ABC):
    """The surface energy is Gc / (4 c_w) ∫ w(d) / ℓ + ℓ |∇d|², with w = (1 − ξ) d² + ξ d.

    The degradation is g = (1 − m)(1 − d)² + m (1 − d), unless a `softening` gives it.
    """

    name: ClassVar[str]
    linear_cost: ClassVar[float]
    """ξ"""
    normalisation: ClassVar[float]
    """c_w = ∫₀¹ √w, which makes a whole crack cost Gc."""
    softens_from: ClassVar[float] = 0.0
    """The damage at a uniform bar's peak stress. No state below it can be unstable."""
    peak_energy: ClassVar[float | None] = None
    """The intact ψ_t at that stress, in units of Gc / ℓ; None if the strength is an input."""
    gradual: ClassVar[bool] = True
    """Whether a crack carries less and less as it opens, and so has a process zone for a tip."""
    has_memory: ClassVar[bool] = False
    """Whether its behaviours remember how far they have flowed."""
    cells_in_a_length: ClassVar[int]
    """How many it takes to resolve the law."""
    corrects_mesh: ClassVar[bool] = False
    residual_stiffness: ClassVar[float] = 1e-8
    """These two are the defaults of their keys."""

    linear_loss: float = 0.0
    """m"""
    softening: Softening | None = None
    rate: float | None = None
    """a₁, in a point test. In a model, each cell has its own."""

    # Its keys, and their checks.

    @classmethod
    def of(cls, keys: Keys) -> Self:
        if keys.characteristic_length is not None:
            raise InputError('characteristic_length is for crack = "cohesive": remove it')
        return cls()

    @classmethod
    def _curve(cls, curves: Mapping[str, T], name: str) -> T:
        if name not in curves:
            raise InputError(
                f'crack = "{cls.name}" has no softening = "{name}": choose from {", ".join(curves)}'
            )
        return curves[name]

    @property
    def finds_length(self) -> bool:
        """Whether ℓ may be left out even if no material has a tensile strength."""
        return False

    def check_materials(self, materials: Sequence[Material]) -> None:
        """Raise InputError if nothing in them could crack."""
        return

    @abstractmethod
    def unused(self, keys: list[str], has_length: bool) -> str | None:
        """A warning, if it passes over some of these keys of strength and softening."""

    def _passing_over(self, keys: list[str], source: str) -> str | None:
        if not keys:
            return None
        return (
            f'crack = "{self.name}" passes over {", ".join(keys)}: its strengths follow from '
            f'{source} and the stiffness. To have them as given, use crack = "strength"'
        )

    @abstractmethod
    def length(self, given: float | None, materials: Sequence[Material], cell_size: float) -> float:
        """ℓ, checked or chosen. `cell_size` is that of a fine zone."""

    def _length_within(
        self, limits: Sequence[tuple[float, str]], given: float | None, cell_size: float
    ) -> float:
        """For a law whose strength is an input. Each limit is an ℓ, and the key that sets it."""
        longest, key = min(limits, default=(np.inf, ""))
        if given is None:
            if not key:
                raise InputError(
                    "model.length: is missing, and there is no strength to choose it by"
                )
            return _rounded_down(min(longest, self.cells_in_a_length * cell_size))
        if given > longest * (1 + 1e-9):
            raise InputError(
                f"model.length = {given:g} is too large for {key} and its fracture energy: a "
                f"point would snap, and take up too much energy. Make it at most "
                f"{_rounded_down(longest):g}, or leave it out"
            )
        return given

    # Its energies.

    def strength_properties(self, material: Material) -> dict[str, Floats]:
        """What it asks of a strength behaviour. With none, a split of the energy drives it."""
        return {}

    def onset_energy(self, material: Material) -> Floats | None:
        """The ψ_t at which damage starts, if the degradation is shaped to give that."""
        return None

    def loss_rate(self, toughness: Floats, onset_energy: Floats, length: float) -> Floats:
        """The a₁ = −g′(0) with which damage starts where ψ_t reaches `onset_energy`."""
        return self.linear_cost * toughness / (4 * self.normalisation * length * onset_energy)

    def degradation(self, intact: Floats, intact_squared: Floats) -> Floats:
        """g, from the values or the means of 1 − d and (1 − d)²."""
        return (1 - self.linear_loss) * intact_squared + self.linear_loss * intact

    def mesh_factor(self, cell_size: Floats, length: float) -> Floats:
        """How much tougher than Gc a crack is for its row of broken cells, up to h = ℓ."""
        return 1 + np.minimum(cell_size / length, 1) / (4 * self.normalisation)

    # What counts as broken.

    @abstractmethod
    def demand(self, cells: LoadedCells) -> Floats:
        """(n,): how near each is to cracking, as the square of its stress over its strength."""

    def has_started(self, damage: Floats, unloaded: Floats) -> bool:
        """Whether there is a crack beside those that the body had before any load."""
        return bool((damage - unloaded).max() > _FIRST_DAMAGE)

    def sharpened(self, damage: Floats, ridge: Ridge) -> Floats:
        """(nodes,): the damage of a brittle crack in the same place."""
        return damage


def _rounded_down(value: float) -> float:
    """To three digits."""
    unit = 10.0 ** (np.floor(np.log10(value)) - 2)
    return float(f"{np.floor(value / unit * (1 + 1e-12)) * unit:.3g}")
