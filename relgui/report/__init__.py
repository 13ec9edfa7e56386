"""Presents findings as numbers, text, JSON, plots and reports."""
