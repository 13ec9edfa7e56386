"""Reads a rate or generator matrix from cells, an array, or pasted MATLAB or Python."""
