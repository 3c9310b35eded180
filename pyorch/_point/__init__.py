"""Tests of one material point, from a point file or an .mtest file."""

from pyorch._point.run import PointResults, run_point

__all__ = ["PointResults", "run_point"]
