"""Whether a state in balance is the one that a body would take."""
