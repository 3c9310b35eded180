"""The damage, at a given displacement."""
