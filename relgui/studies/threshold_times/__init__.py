"""The threshold times study."""
