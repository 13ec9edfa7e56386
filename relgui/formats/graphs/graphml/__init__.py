"""GraphML, with the extensions of the yEd editor."""
