"""Derivatives of measures, and the importance of components."""
