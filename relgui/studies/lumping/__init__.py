"""The lumping study."""
