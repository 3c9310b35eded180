"""Resolving a case on its mesh."""
