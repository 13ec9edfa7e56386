"""The derivation study."""
