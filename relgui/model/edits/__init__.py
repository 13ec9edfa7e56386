"""Every edit is a function from a model to a new model. A refusal is a ModelError."""
