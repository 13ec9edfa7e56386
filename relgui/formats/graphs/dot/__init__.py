"""Graphviz’s DOT language."""
