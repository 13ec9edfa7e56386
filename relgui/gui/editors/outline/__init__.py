"""The outline, which replaces the diagram of a model that is too large to draw."""
