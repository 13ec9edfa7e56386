"""The diagram, its expressions and its structure."""
