"""The `Solution` protocol, one module for each kind of solution, and the choice between them."""
