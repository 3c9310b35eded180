"""Cutting a model and its state into a subdomain for each rank, and joining these again."""
