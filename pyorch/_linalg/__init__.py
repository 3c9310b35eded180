"""Sparse matrices on the graph of the nodes, and their solvers."""
