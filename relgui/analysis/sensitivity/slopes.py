"""A measure's derivative by one parameter, with the one-sided slopes where they differ."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from relgui.analysis.wording.exponents import short_exponent
from relgui.model.arrays import Floats, Mask
from relgui.solve.estimates import Estimate, Estimates

_DIGITS = 6
_CLEAR_GAP = 10  # times the errors, so that rounding is never reported as a kink


class NoSlope(Enum):
    """Why a measure has no derivative by a parameter."""

    JUMP = "jump"
    OUT_OF_STEP = "out of step"


@dataclass(frozen=True)
class Kink:
    """The slopes as the parameter falls and as it rises."""

    below: Estimate
    above: Estimate

    def in_words(self, factor: float = 1) -> str:
        below, above = (
            short_exponent(f"{factor * side.value + 0:.{np.clip(side.digits, 1, _DIGITS)}g}")
            for side in (self.below, self.above)
        )
        return f"{below} from below and {above} from above"


@dataclass(frozen=True)
class Slope:
    """A measure's derivative by one parameter. `values` has a derivative for each time. `kink` and
    `missing` describe the last time."""

    values: Estimates
    kink: Kink | None = None
    missing: NoSlope | None = None

    def where(self, is_defined: Mask) -> "Slope":
        values = self.values.times(np.where(is_defined, 1, np.nan))
        return replace(self, values=values, kink=self.kink if is_defined[-1] else None)

    def with_error(self, bound: Floats) -> "Slope":
        """The slope with `bound` added to its errors. An exact slope stays exact, and an undefined
        slope stays undefined."""
        errors = np.where(np.isinf(bound), np.nan, self.values.errors + bound)
        errors = np.where(self.values.errors == 0, 0, errors)
        return replace(self, values=Estimates(self.values.raw, errors))


def mean_of(below: Estimates, above: Estimates) -> Estimates:
    raw, errors = (below.raw + above.raw) / 2, (below.errors + above.errors) / 2
    return Estimates(np.where(np.abs(raw) < errors, 0, raw), np.where(np.isnan(raw), 0, errors))


def differ(below: Estimates, above: Estimates, noise: Floats | float = 0) -> Mask:
    """Whether the slopes on the two sides are clearly further apart than their errors."""
    return np.asarray(
        np.abs(above.raw - below.raw) > _CLEAR_GAP * (below.errors + above.errors + noise)
    )


def last_kink(below: Estimates, above: Estimates, is_kinked: Mask) -> Kink | None:
    return Kink(below[-1], above[-1]) if is_kinked[-1] else None
