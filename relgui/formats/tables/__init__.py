"""Models as tables: CSV, TSV, xlsx and pasted cells."""
