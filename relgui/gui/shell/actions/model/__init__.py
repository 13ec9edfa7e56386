"""The commands that change the model."""
