"""The solve: time steps, and in each the staggered iteration between an engine and the damage."""
