"""Writes the page of each derivation topic: equations, elimination steps and closed forms."""
