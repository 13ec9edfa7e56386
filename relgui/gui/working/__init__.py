"""The Working panel."""
