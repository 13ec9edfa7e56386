"""The contents of the docks."""
