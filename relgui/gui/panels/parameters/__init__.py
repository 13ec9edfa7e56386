"""The Parameters panel: parameters, measure expressions, inspections and phases."""
