"""Random histories of a chain, and confidence intervals from them."""
