"""Chains too large for dense matrices. Importing any of this loads numba, so it is done late."""
