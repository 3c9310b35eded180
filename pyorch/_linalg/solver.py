"""What the physics asks of a linear solver, on one process or on several."""

from typing import Protocol

from pyorch._arrays import Floats


class LinearSolver(Protocol):
    def solve(
        self, matrix: Floats, force: Floats, tolerance: float, weights: Floats | float = 1.0
    ) -> Floats:
        """x with |weights (force − Kx)| ≤ tolerance on the free dofs, or else the best x found.

        `matrix` (entries, b, b) is this rank's share of K. `force` is zero at the fixed dofs.
        """
