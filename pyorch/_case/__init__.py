"""Cases: what the user asks for, and the discrete problem that it resolves to."""

from pyorch._case.load import load_case
from pyorch._case.problem import build_model
from pyorch._case.schema.case import Case

__all__ = ["Case", "build_model", "load_case"]
