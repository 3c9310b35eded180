"""Cutting a model and its state into a piece for each rank, and joining the pieces again."""
