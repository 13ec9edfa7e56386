"""Reads and writes the cells of CSV files and xlsx workbooks."""
