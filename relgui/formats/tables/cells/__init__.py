"""Rows of cells and the numbers in them, before the cells have a meaning."""
