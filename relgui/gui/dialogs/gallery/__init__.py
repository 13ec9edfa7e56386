"""The galleries of templates and examples, and the form for template settings."""
