"""The discrete problem, as plain arrays."""
