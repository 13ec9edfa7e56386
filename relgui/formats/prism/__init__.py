"""The PRISM modelling language, which Storm reads too."""
