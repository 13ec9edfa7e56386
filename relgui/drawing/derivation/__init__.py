"""Typesets a derivation. It uses no Qt and no colours."""
