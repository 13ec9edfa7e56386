"""What to plot over time. Apart from curves.py, so that asking does not load the solver."""

from collections.abc import Sequence
from dataclasses import dataclass

STATES = "states"
# The measures that exp(-t/MTTF) can be laid over.
OVERLAID = ("reliability", "unreliability")


@dataclass(frozen=True)
class CurveRequest:
    measure: str = "reliability"  # a measure's name, or STATES
    # For STATES: a label for each curve, with the states whose probabilities it adds.
    sets: Sequence[tuple[str, Sequence[int]]] = ()
    horizon: float | None = None
    log_x: bool = False
    log_y: bool = False
    exponential: bool = False
