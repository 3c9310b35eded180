"""The exceptions that users catch."""


class PyorchError(Exception):
    """Base of every error that pyorch raises on purpose."""


class InputError(PyorchError, ValueError):
    """The input is at fault. The message names the cause and the mend (exit code 2)."""


class RunError(PyorchError, RuntimeError):
    """A computation on valid input failed (exit code 1)."""


class ConvergenceError(RunError):
    """An iteration did not converge; a smaller load step may."""


class StepTooLongError(RunError):
    """A behaviour asks for a time step of at most `factor` times the one that it was given."""

    def __init__(self, factor: float) -> None:
        super().__init__("a behaviour asks for a shorter time step")
        self.factor = factor


class RejectedStepError(RunError):
    """Too much happens within an automatic step, which is to be tried again shorter."""


class CollapseError(RunError):
    """The body cannot carry the applied forces."""
