"""The commands that open, save, import, export and recover a model."""
