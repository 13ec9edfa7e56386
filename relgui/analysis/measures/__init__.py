"""The built-in measures, and expressions over them."""
