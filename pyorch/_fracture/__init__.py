"""The fracture loop: load stepping, the damage problem and their coupling to an engine."""

from pyorch._fracture.recording import Recorder
from pyorch._fracture.stepping import simulate

__all__ = ["Recorder", "simulate"]
