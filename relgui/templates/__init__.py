"""Templates, which generate a model's states and transitions from settings. Each kind of template
has its own module."""
