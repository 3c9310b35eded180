"""What a finished run tells about its crack: the path, and the energy release rate."""

from pyorch._analysis.crack import CrackPath, crack_path
from pyorch._analysis.energy_release import EnergyReleaseRate, energy_release_rate

__all__ = ["CrackPath", "EnergyReleaseRate", "crack_path", "energy_release_rate"]
