"""Reads a list of components, such as a bill of materials with failure rates."""
