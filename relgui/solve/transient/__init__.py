"""Transient state probabilities of a chain with constant rates."""
