"""Where the mesh must be finer, and how a state moves on to the finer mesh."""
