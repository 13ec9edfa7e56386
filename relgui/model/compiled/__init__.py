"""A model as arrays: first with expressions (a blueprint), then with numbers (a chain)."""
