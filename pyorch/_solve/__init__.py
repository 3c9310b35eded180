"""The fracture loop: load stepping, the damage problem and their coupling to an engine."""

from pyorch._solve.recording import Recorder
from pyorch._solve.stepping import simulate

__all__ = ["Recorder", "simulate"]
