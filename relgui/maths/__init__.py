"""Formulas: their trees, exact algebra on them, and their output as text, Python or LaTeX."""
