"""One module per question, each a function from a model to findings."""
