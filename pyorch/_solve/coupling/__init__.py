"""One time step: the subproblems in turn, until all are in balance."""
