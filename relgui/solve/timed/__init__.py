"""Chains whose rates change with time, or whose probability jumps at set times."""
