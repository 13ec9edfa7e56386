"""Paints a sketch with Qt, for the canvas and for export."""
