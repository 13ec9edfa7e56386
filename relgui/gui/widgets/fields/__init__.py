"""Text fields, and forms that are made of fields."""
