"""Lays out a page of working. It has no Qt and no colours."""
