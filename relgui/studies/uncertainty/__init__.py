"""The uncertainty study."""
