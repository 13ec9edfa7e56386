"""Playing time forward on the canvas, and the presentation mode."""
