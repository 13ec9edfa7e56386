"""Solves many small chains of one shape at once, by the same subtraction-free elimination."""

import numpy as np

from relgui.model.arrays import Floats, Ints
from relgui.solve import progress

_CELLS = 1_000_000  # in one batch


def time_in_each(size: int, sources: Ints, targets: Ints, rates: Floats, start: Floats) -> Floats:
    """A target of `size` is the way out.

    `rates`, `start` and the result have a column for each chain.
    """
    count, width = rates.shape[1], max(1, _CELLS // size**2)
    times = np.empty((size, count))
    for first in range(0, count, width):
        progress.report("Solving each sample", first / count)
        chosen = slice(first, first + width)
        matrix = np.zeros((size, size + 1, rates[:, chosen].shape[1]))
        np.add.at(matrix, (sources, targets), rates[:, chosen])
        times[:, chosen] = _eliminated(matrix, start[:, chosen].copy())
    return times


def _eliminated(matrix: Floats, entering: Floats) -> Floats:
    size, totals = len(matrix), np.empty_like(entering)
    for state in reversed(range(size)):
        totals[state] = matrix[state, :state].sum(0) + matrix[state, size]
        onward, arriving = matrix[state] / totals[state], matrix[:state, state]
        matrix[:state, :state] += arriving[:, None] * onward[:state]
        matrix[:state, size] += arriving * onward[size]
        entering[:state] += entering[state] * onward[:state]
    for state in range(size):
        entering[state] += (entering[:state] * matrix[:state, state]).sum(0)
        entering[state] /= totals[state]
    return entering
