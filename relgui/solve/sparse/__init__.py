"""Sparse storage of a large chain, and the compiled loops over it."""
