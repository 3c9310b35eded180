"""Behaviours, elasticity and crack laws."""
