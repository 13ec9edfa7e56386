"""A document of headings, tables and figures, and its layout on pages. No Qt."""
