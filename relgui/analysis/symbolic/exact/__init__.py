"""A chain's measures in exact arithmetic, and their verification by the numeric solver."""
