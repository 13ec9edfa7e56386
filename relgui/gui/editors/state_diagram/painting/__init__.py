"""Paints the diagram quickly, by caching the parts that do not change as images."""
