"""Reads and writes files. `catalogue` chooses the format by a file's extension."""
