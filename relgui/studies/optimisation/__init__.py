"""The optimisation study."""
