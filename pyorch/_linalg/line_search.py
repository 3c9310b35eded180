"""The search for the minimum of a convex energy along a step."""


class LineSearch:
    """Closes in on the zero of a rising slope, between the lengths 0 and 1."""

    def __init__(self, first_slope: float) -> None:
        self._short = (0.0, first_slope)
        self._long: tuple[float, float] | None = None

    def narrow(self, length: float, slope: float) -> float:
        """The next length to try."""
        if slope < 0:
            self._short, other = (length, slope), self._long
        else:
            # Where a crack closes the slope has a kink, and only a secant from beyond it is good.
            self._long, other = (length, slope), self._long or self._short
        assert self._long and other
        low, high = self._short[0], self._long[0]
        if slope != other[1]:
            secant = length - slope * (length - other[0]) / (slope - other[1])
            if low < secant < high:
                return max(secant, low + (high - low) / 10)
        return (low + high) / 2
