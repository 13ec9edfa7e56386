"""Tables with headings and one record in each row: transitions, states and settings."""
