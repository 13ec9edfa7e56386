"""The words that a study's choices are saved as."""

ELASTICITY, DERIVATIVE, RELATIVE = "elasticity", "derivative", "derivative over value"
LEAST, GREATEST, TARGET = "least", "greatest", "a target"
SCENARIOS, PINNED = "the scenarios", "before and after"
ALL_EXACT, CHOSEN = "all that is exact", "chosen states"
OVER_TIME, OVER_PARAMETER, OF_TABLE = "time", "parameter", "table"
