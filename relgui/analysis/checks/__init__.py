"""Faults, modelling warnings and statements about a model's structure."""
