"""Plots as images, files and tables of data. `rendering` draws them with matplotlib."""
