"""Templates that make their states one at a time, by exploring from the start."""
