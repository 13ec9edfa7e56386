"""Simple linear regression by least squares, with its analysis of variance.

The standard errors come from the residuals themselves. `scipy.stats.linregress` takes them from
1 - r², which loses its digits on a nearly straight curve, such as the unreliability of a
reliable system. It also gives r = 0 for values so small that their squares underflow.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from relgui.model.arrays import Floats
from relgui.model.errors import ModelError

# The values that are fitted have about this many digits, and residuals are their differences.
_INPUT_DIGITS = 13


@dataclass(frozen=True)
class Coefficient:
    value: float
    standard_error: float
    t: float
    p: float


class LinearFit:
    def __init__(self, x: Floats, y: Floats, offset: float = 0) -> None:
        """Fits a straight line to `offset` + y against x. Values near 1 can then be passed as their
        small differences from 1."""
        self.n = n = len(x)
        if n < 3:
            raise ModelError(f"A trend needs at least 3 points, and there are {n}.")
        if np.ptp(x) == 0:
            raise ModelError("Every point has the same x, so no line can be fitted.")
        # Scaled to about 1, so that no square leaves the range of a float.
        x_size, y_size = float(np.ptp(x)), float(np.abs(y).max()) or 1.0
        dx, dy = (x - x.mean()) / x_size, (y - y.mean()) / y_size
        spread, total = float(dx @ dx), float(dy @ dy)
        slope = float(dx @ dy) / spread
        residuals = dy - slope * dx
        explained, unexplained = slope**2 * spread, float(residuals @ residuals)
        error = math.sqrt(unexplained / (n - 2))
        self.residuals: Floats = residuals * y_size
        self.fitted: Floats = offset + (y - self.residuals)
        self.total, self.explained, self.unexplained = (
            s * y_size * y_size for s in (total, explained, unexplained)
        )
        self.standard_error = error * y_size
        self.r_squared = min(1.0, explained / total) if total else math.nan
        self.r = math.copysign(math.sqrt(self.r_squared), slope)
        self.adjusted_r_squared = 1 - _ratio(unexplained / (n - 2), total / (n - 1))
        self.f = _ratio(explained, unexplained / (n - 2))
        centre = float(x.mean()) / x_size
        self.slope = self._coefficient(slope * y_size / x_size, 1 / math.sqrt(spread) / x_size)
        intercept = offset + (float(y.mean()) - slope * y_size * centre)
        self.intercept = self._coefficient(intercept, math.sqrt(1 / n + centre**2 / spread))
        self.digits, self.slope_digits = (
            int(np.clip(_INPUT_DIGITS + math.log10(size or 10**-_INPUT_DIGITS), 0, 10))
            for size in (error, abs(slope))
        )

    def _coefficient(self, value: float, factor: float) -> Coefficient:
        error = self.standard_error * factor
        t = _ratio(value, error)
        return Coefficient(value, error, t, 2 * float(special.stdtr(self.n - 2, -abs(t))))


def _ratio(a: float, b: float) -> float:
    with np.errstate(all="ignore"):
        return float(np.float64(a) / b)
