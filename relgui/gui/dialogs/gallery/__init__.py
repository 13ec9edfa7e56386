"""Templates and examples: choosing one, and filling in a recipe."""
