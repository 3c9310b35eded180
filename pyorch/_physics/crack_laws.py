"""The crack laws: what damage costs, and what counts as a crack."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CrackLaw:
    """The surface energy is Gc / (4 c_w) ∫ w(d) / ℓ + ℓ |∇d|², with w = (1 − ξ) d² + ξ d."""

    linear_cost: float
    """ξ"""
    normalisation: float
    """c_w = ∫₀¹ √w, which makes a whole crack cost Gc."""
    softens_from: float
    """The damage at a uniform bar's peak stress. No state below it can be unstable."""
    onset_damage: float = 0.95
    """A node above this damage lies in a crack."""


CRACK_LAWS = {
    "AT1": CrackLaw(linear_cost=1, normalisation=2 / 3, softens_from=0),
    "AT2": CrackLaw(linear_cost=0, normalisation=1 / 2, softens_from=1 / 4),
}
