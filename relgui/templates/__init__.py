"""One module per kind of generated model."""
