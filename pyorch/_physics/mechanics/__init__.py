"""The displacement, at a given damage."""
