"""A stiffer tangent for the strength law, whose own is singular in a crack."""

_LEAST, _FIRST, _MOST = 1e-7, 1e-3, 0.1


class Regularisation:
    """The share μ of the intact stiffness in the tangent, as in Levenberg and Marquardt's method.

    It changes the way to the balance, and never the balance.
    """

    def __init__(self) -> None:
        self.share = _FIRST

    def adapt(self, length: float) -> None:
        """`length` is the part of the last Newton step that its line search took."""
        factor = 1 / 3 if length >= 1 else 1.0 if length > 0.5 else min(1 / length, 10)
        self.share = min(max(self.share * factor, _LEAST), _MOST)
