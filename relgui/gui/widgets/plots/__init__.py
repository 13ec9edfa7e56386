"""The widget that shows a plot, and its controls."""
