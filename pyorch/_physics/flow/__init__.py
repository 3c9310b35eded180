"""Fluid in the cracks."""
