"""Mechanics in OpenGeoSys: its projects, and the engine that steps one."""

from pyorch._engines.ogs.engine import OgsEngine, check_runnable
from pyorch._engines.ogs.standalone import write_standalone_project

__all__ = ["OgsEngine", "check_runnable", "write_standalone_project"]
