"""Mechanics in OpenGeoSys, stepped from a child process."""

from pyorch._ogs.engine.engine import OgsEngine, check_runnable

__all__ = ["OgsEngine", "check_runnable"]
