"""Mixed control: find the free strain components at which the stress meets its target.

The splits have a convex energy, but their tangent jumps where a crack closes and is singular where
it is open, so Newton's method alone may cycle or stall. The fallback adds a spring, μ C ε with C
the intact stiffness, and lets μ fall to zero. For a split, the spring is a residual stiffness. So
where many strains give the same stress (d = 1, k = 0), the one found is the limit k → 0.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from pyorch._arrays import Floats, Mask
from pyorch._errors import ConvergenceError

Law = Callable[[Floats], tuple[Floats, Floats]]
"""From a strain (s,) to the stress (s,) and the tangent (s, s)."""

MAX_COMPLIANCE = 1e6
"""A stress counts as not carried when it needs this many times the intact material's strain."""
MAX_COHESIVE_COMPLIANCE = 1e4
"""The same for the strength law, whose residual stiffness has to carry only the excess."""

_SPRINGS = (*(10.0**-power for power in range(10)), 0.0)
_ITERATIONS = 40
_ROUNDING = 1e-14
SINGULAR = 1e-13
_INEXACT_LAW = 1e-9
"""What must do for a user's law that has its own tolerance, or an approximate tangent."""


class StressNotCarriedError(ConvergenceError):
    """No strain of a sensible size gives the imposed stress."""


def balance(
    law: Law,
    guess: Floats,
    target: Floats,
    free: Mask,
    intact: Floats,
    compliance: float = MAX_COMPLIANCE,
) -> Floats:
    """The strain that differs from `guess` only where `free`, and there gives the `target` stress.

    All are (s,) Kelvin vectors but `intact`, the (s, s) undamaged stiffness, which sets the scales.
    """
    if not free.any():
        return guess
    modulus = float(norm(intact, 2))
    stress = max(norm(target[free]), norm(law(guess)[0]))
    scale = float(max(norm(guess), stress / modulus))
    system = _System(law, target, free, intact, modulus, scale, compliance * scale)

    direct, converged = system.newton(guess, spring=0.0)
    if converged and system.is_regular(direct):
        return direct
    strain = guess
    for spring in _SPRINGS:
        strain, relaxed = system.newton(strain, spring)
    if relaxed:
        return strain
    if converged:
        return direct
    final = law(strain)[0]
    if norm((final - target)[free]) <= _INEXACT_LAW * norm(final):
        return strain
    raise StressNotCarriedError("no strain gives the imposed stress")


@dataclass(frozen=True, eq=False)
class _System:
    law: Law
    target: Floats
    free: Mask
    intact: Floats
    modulus: float
    strain_scale: float
    strain_limit: float

    def linearise(self, strain: Floats, spring: float) -> tuple[Floats, Floats]:
        """The residual stress on the free components, and its derivative."""
        stress, tangent = self.law(strain)
        residual = stress + spring * (self.intact @ strain) - self.target
        return residual[self.free], (tangent + spring * self.intact)[self.free][:, self.free]

    def is_regular(self, strain: Floats) -> bool:
        return bool(norm(self.linearise(strain, 0.0)[1], -2) > SINGULAR * self.modulus)

    def newton(self, strain: Floats, spring: float) -> tuple[Floats, bool]:
        """The last iterate, and whether its residual is down to rounding.

        The energy of a broken point has narrow, curved valleys. A line search creeps along them,
        where whole steps leave the floor and return to it further on.
        """
        searched, converged = self._iterate(strain, spring, search=True)
        if converged:
            return searched, True
        whole, converged = self._iterate(searched, spring, search=False)
        return whole if converged else searched, converged

    def _iterate(self, strain: Floats, spring: float, search: bool) -> tuple[Floats, bool]:
        residual, tangent = self.linearise(strain, spring)
        for _ in range(_ITERATIONS):
            step = np.zeros_like(strain)
            step[self.free] = -self._solve(tangent, residual)
            if search:
                step *= self._step_length(strain, step, residual, spring)
            trial = strain + step
            if norm(trial) > self.strain_limit:
                return strain, False
            next_residual, tangent = self.linearise(trial, spring)
            # A soft direction hides an error in strain behind a small residual: go on until the
            # residual stops falling, and only then ask whether it is small.
            if norm(next_residual) >= norm(residual) / 2 and self._is_small(residual, strain):
                return strain, True
            strain, residual = trial, next_residual
        return strain, self._is_small(residual, strain)

    def _is_small(self, residual: Floats, strain: Floats) -> bool:
        scale = self.modulus * max(float(norm(strain)), self.strain_scale)
        return bool(norm(residual) <= _ROUNDING * scale)

    def _solve(self, tangent: Floats, residual: Floats) -> Floats:
        """The least-squares solution, without the directions that have no stiffness."""
        left, values, right = np.linalg.svd(tangent)
        stiff = values > SINGULAR * self.modulus
        solution: Floats = right[stiff].T @ (residual @ left[:, stiff] / values[stiff])
        return solution

    def _step_length(self, strain: Floats, step: Floats, residual: Floats, spring: float) -> float:
        """1, or the minimum of the energy along the step if the whole step overshoots it."""
        from scipy.optimize import brentq

        def slope(length: float) -> float:
            return float(self.linearise(strain + length * step, spring)[0] @ step[self.free])

        start = float(residual @ step[self.free])
        if start >= 0 or self._is_small(residual, strain) or slope(1.0) <= -start / 2:
            return 1.0
        return float(brentq(slope, 0.0, 1.0, xtol=1e-15, rtol=1e-3, disp=False))
