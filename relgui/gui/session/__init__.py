"""The open document, its background jobs, its live results and its recovery copy."""
