"""The language of rates: parsed and worked out exactly, never executed."""
