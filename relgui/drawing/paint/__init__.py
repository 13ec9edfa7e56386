"""Paints diagrams, derivations and report pages with Qt, for the window and for export."""
