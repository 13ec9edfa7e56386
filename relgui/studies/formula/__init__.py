"""The formula study."""
