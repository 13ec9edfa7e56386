"""The time table study."""
