"""The exceptions that users catch."""

from collections.abc import Iterator
from contextlib import contextmanager


class PyorchError(Exception):
    """Base of every error that pyorch raises on purpose.

    Example:
        >>> try:
        ...     pyorch.open_results("no-such-folder")
        ... except pyorch.PyorchError as error:
        ...     print(type(error).__name__)
        InputError
    """


class InputError(PyorchError, ValueError):
    """The input is at fault. The message names the cause and the mend (exit code 2).

    Example:
        >>> try:
        ...     pyorch.load_case("tension-coarse", {"material.Gc": -1})
        ... except pyorch.InputError as error:
        ...     print("Gc" in str(error))
        True
    """


class RunError(PyorchError, RuntimeError):
    """A computation on valid input failed (exit code 1).

    Example:
        This point is asked to carry a stress of 1, and its strength is 9/16:

        >>> point = {
        ...     "material": {"E": 1, "nu": 0, "Gc": 3},
        ...     "model": {"crack": "AT2", "length": 1},
        ...     "path": {"steps": {"to": 1, "count": 4}, "stress": {"xx": [[0, 0], [1, 1]]}},
        ... }
        >>> try:
        ...     pyorch.run_point(point)
        ... except pyorch.RunError:
        ...     print("too much")
        too much
    """


class ConvergenceError(RunError):
    """An iteration did not converge; a smaller load step may."""


class NoBalanceError(ConvergenceError):
    """The forces of a cracked body could not be balanced at a fixed damage."""


class StepTooLongError(RunError):
    """A behaviour asks for a time step of at most `factor` times the one that it was given."""

    def __init__(self, factor: float) -> None:
        super().__init__("a behaviour asks for a shorter time step")
        self.factor = factor


class RejectedStepError(RunError):
    """Too much happens within an automatic step, which is to be tried again shorter."""


class CollapseError(RunError):
    """The body cannot carry the applied forces."""


@contextmanager
def blame(key: object) -> Iterator[None]:
    """Put `key` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from error
