"""Numbers, times and units as they appear inside sentences."""
