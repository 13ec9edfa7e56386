"""Inverse Laplace transforms of rational functions, with symbolic or numeric coefficients."""
