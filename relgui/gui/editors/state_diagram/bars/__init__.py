"""The small controls that float over the canvas."""
