"""Symbolic analysis: a model's equations, closed forms and step-by-step solutions.

`requesting.derive` is the entry point.
"""
