"""Choosing the steps, and taking them."""
