"""The formats of PRISM and Storm: their explicit files, and the PRISM language."""
