"""The trend study."""
