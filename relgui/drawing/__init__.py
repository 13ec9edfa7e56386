"""The diagram's layout and geometry, and its painting."""
