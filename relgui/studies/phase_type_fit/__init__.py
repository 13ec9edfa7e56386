"""The phase-type fit study."""
