"""Animates the model on the canvas, as a flow of probability or as one random history."""
