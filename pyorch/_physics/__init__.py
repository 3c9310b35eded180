"""The parts of the problem: the damage, the solid, and the engine that balances it."""
