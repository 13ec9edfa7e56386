"""The Studies panel."""
