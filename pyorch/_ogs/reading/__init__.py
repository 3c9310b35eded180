"""OpenGeoSys's PHASE_FIELD projects, read as cases."""

from pyorch._ogs.reading.convert import Project, convert

__all__ = ["Project", "convert"]
