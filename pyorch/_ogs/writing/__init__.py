"""SMALL_DEFORMATION projects, written from a model."""
