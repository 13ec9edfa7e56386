"""Each study's fields. They load no solver, so that a file or a form can be read at once."""
