"""exp(tQ) as a Chebyshev series in the resolvent R = σ(σ − Q)⁻¹.

With τ = σt and x = τ(1/R − 1), the value at t is exp(−x), and the mean up to t is (1 − exp(−x))/x.
Each is written as Rʲ·Σ cₘ Tₘ(2R − 1). For the mean, j must be 1.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relgui.model.arrays import Floats

TERMS = 240
LEAST_TAU, MOST_TAU = 20.0, 80.0

_STEP = 0.005
_OFFSETS = (0.08, 0.25, 0.45, 0.65, 0.85)


@cache
def _lines() -> list[tuple[NDArray[Any], NDArray[Any], Floats]]:
    found = []
    for offset in _OFFSETS:
        w = offset + 1j * _STEP * (np.arange(560) + 0.5)
        powers = np.exp(np.log((1 - w) / (1 + w))[:, None] * np.arange(TERMS))
        found.append((w * w, powers, np.abs(powers)))
    return found


def coefficients(taus: Floats, power: int) -> tuple[Floats, Floats]:
    """For the value and then the mean, a row for each τ; and the sizes that they are exact to.

    A small probability rests on late coefficients, so each must be right to its own size, which a
    cosine transform is not. cₘ is (2/π)∫ exp(τw²) (1 − w²)ʲ⁻¹ ((1 − w)/(1 + w))ᵐ d(Im w) along any
    upright line to the right of 0, and the line with the least cancellation is taken.
    """
    found = np.zeros((2 * len(taus), TERMS))
    sizes = np.full(found.shape, np.inf)
    for squares, powers, magnitudes in _lines():
        exponents = taus[:, None] * squares
        values = np.exp(exponents + (power - 1) * np.log(1 - squares)) * (4 * _STEP / np.pi)
        terms = np.vstack([values, values / exponents])
        terms[np.abs(terms) < 1e-120] = 0
        size = np.abs(terms) @ magnitudes
        found, sizes = np.where(size < sizes, (terms @ powers).real, found), np.minimum(size, sizes)
    found[:, 0] /= 2
    return found, sizes
