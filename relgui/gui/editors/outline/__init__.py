"""The window's part for a model that is too large to draw."""
