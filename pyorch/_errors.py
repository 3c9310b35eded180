"""The exceptions that users catch."""


class PyorchError(Exception):
    """Base of every error that pyorch raises on purpose."""


class InputError(PyorchError, ValueError):
    """The input is at fault. The message names the cause and the mend (exit code 2)."""


class RunError(PyorchError, RuntimeError):
    """A computation on valid input failed (exit code 1)."""


class ConvergenceError(RunError):
    """An iteration did not converge; a smaller load step may."""
