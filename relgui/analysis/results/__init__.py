"""The standard figures, curves, SIL bands and assumptions of a solution."""
