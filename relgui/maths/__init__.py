"""Formulas: their trees, exact algebra on them, and their spellings."""
