"""The Derivation panel."""
