"""The parts of the problem: crack laws, the damage and the solid."""
