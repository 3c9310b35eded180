"""The solvers of a model that lies on several ranks. Importing any of them starts PETSc."""
