"""The quantiles and moments of the laws that a parameter or a duration can have."""

import math

import numpy as np
from scipy import special

from relgui.model.arrays import Floats
from relgui.model.distributions import ERLANG, FIXED, Z_95, Distribution


def _gamma_of(distribution: Distribution) -> tuple[float, float]:
    """Its shape and rate. Field data with no prior takes that of Jeffreys."""
    if distribution.kind == "observed":
        failures, exposure, shape, rate = (*distribution.values, 0.5, 0)[:4]
        return failures + shape, exposure + rate
    first, second = distribution.values
    return (first, first / second) if distribution.kind == ERLANG else (first, second)


def quantiles(distribution: Distribution, chances: Floats) -> Floats:
    values = distribution.values
    match distribution.kind:
        case "lognormal":
            found = values[0] * values[1] ** (special.ndtri(chances) / Z_95)
        case "weibull":
            found = values[1] * (-np.log1p(-chances)) ** (1 / values[0])
        case "uniform":
            found = values[0] + (values[1] - values[0]) * chances
        case "triangular":
            low, mode, high = values
            # The roots are taken apart, since the product of two widths may be out of range.
            rising = low + np.sqrt(chances * (high - low)) * math.sqrt(mode - low)
            falling = high - np.sqrt((1 - chances) * (high - low)) * math.sqrt(high - mode)
            found = np.where(rising <= mode, rising, falling) if mode > low else falling
        case "beta":
            found = special.betaincinv(*values, chances)
        case "fixed":
            found = np.full(np.shape(chances), values[0])
        case _:
            shape, rate = _gamma_of(distribution)
            found = special.gammaincinv(shape, chances) / rate
    return np.asarray(found)


def standardised(distribution: Distribution) -> tuple[Distribution, float]:
    """A duration's law with a scale of 1, and its own scale."""
    at = 0 if distribution.kind in (FIXED, "lognormal") else 1
    return Distribution(
        distribution.kind, (*distribution.values[:at], 1.0, *distribution.values[at + 1 :])
    ), distribution.values[at]


def moments(distribution: Distribution) -> tuple[float, float]:
    """A duration's mean, and its mean square."""
    mean = distribution.mean_duration
    match distribution.kind:
        case "lognormal":
            return mean, mean**2 * math.exp((math.log(distribution.values[1]) / Z_95) ** 2)
        case "weibull":
            return mean, distribution.values[1] ** 2 * math.gamma(1 + 2 / distribution.values[0])
    return mean, mean**2 * (1 + (1 / distribution.values[0] if distribution.kind == ERLANG else 0))
