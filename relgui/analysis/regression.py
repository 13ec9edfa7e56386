"""A straight line by least squares, with the usual statistics."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from relgui.model.arrays import Floats
from relgui.model.errors import ModelError


@dataclass(frozen=True)
class Coefficient:
    value: float
    standard_error: float
    t: float
    p: float


class Line:
    def __init__(self, x: Floats, y: Floats) -> None:
        self.n = n = len(x)
        if n < 3:
            raise ModelError(f"A trend needs at least 3 points, and there are {n}.")
        if np.ptp(x) == 0:
            raise ModelError("Every point has the same x, so no line can be fitted.")
        dx, dy = x - x.mean(), y - y.mean()
        spread = float(dx @ dx)
        slope = float(dx @ dy) / spread
        self.residuals: Floats = dy - slope * dx
        self.fitted: Floats = y - self.residuals
        self.total = float(dy @ dy)
        self.explained, self.unexplained = slope**2 * spread, float(self.residuals @ self.residuals)
        self.standard_error = math.sqrt(self.unexplained / (n - 2))
        self.r_squared = min(1.0, _ratio(self.explained, self.total)) if self.total else math.nan
        self.r = math.copysign(math.sqrt(self.r_squared), slope)
        self.adjusted_r_squared = 1 - _ratio(self.unexplained / (n - 2), self.total / (n - 1))
        self.f = _ratio(self.explained, self.unexplained / (n - 2))
        self.slope = self._coefficient(slope, 1 / spread)
        self.intercept = self._coefficient(
            float(y.mean() - slope * x.mean()), 1 / n + float(x.mean()) ** 2 / spread
        )
        # The residuals are differences of values that have about 13 digits themselves.
        noise = 1e-13 * float(np.abs(y).max())
        self.digits = (
            int(np.clip(math.log10(_ratio(self.standard_error, noise) or 1), 0, 10)) if noise else 0
        )
        self.slope_digits = (
            int(np.clip(math.log10(_ratio(abs(slope) * float(np.ptp(x)), noise) or 1), 0, 10))
            if noise
            else 10
        )

    def _coefficient(self, value: float, variance: float) -> Coefficient:
        error = self.standard_error * math.sqrt(variance)
        t = _ratio(value, error)
        return Coefficient(value, error, t, 2 * float(special.stdtr(self.n - 2, -abs(t))))


def _ratio(a: float, b: float) -> float:
    with np.errstate(all="ignore"):
        return float(np.float64(a) / b)
