"""Finds what each column holds, and in which unit, from its heading."""
