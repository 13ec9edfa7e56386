"""Solves many small chains of one shape at once, by the same subtraction-free methods."""

import itertools
import math

import numpy as np

from relgui.model.arrays import Floats, Mask


def time_in_each(rates: Floats, among: Mask, start: Floats) -> Floats:
    """The time spent in each state before the chain leaves those `among`.

    `rates` is a stack of matrices. `start` and the result have a row for each.
    """
    within, times = rates[:, among], np.zeros(rates.shape[:2])
    matrix = np.concatenate([within[..., among], within[..., ~among].sum(2, keepdims=True)], 2)
    times[:, among] = _eliminated(matrix.transpose(1, 2, 0).copy(), start[:, among].T.copy()).T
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


def over_a_span(rates: Floats, span: float) -> tuple[Floats, Floats]:
    """From each state: the chance of each state at the end, and the time spent in each.

    `rates` is a stack of matrices with empty diagonals. The method is that of `squaring`.
    """
    exits = rates.sum(2)
    identity: Floats = np.eye(rates.shape[1])
    shift = 1.5 * exits.max(1) * span
    squarings = max(0, math.frexp(shift.max())[1] + 3)
    step, shift = math.ldexp(span, -squarings), np.ldexp(shift, -squarings)[:, None, None]
    shifted = rates * step + identity * (shift - exits[:, None] * step)
    term = mean_term = ends = mean = identity
    for order in itertools.count(1):
        term = term @ shifted / order
        mean_term = (mean_term * shift + term) / (order + 1)
        ends, mean = ends + term, mean + mean_term
        if order % 3 == 0 and not (term > 1e-16 * ends + 1e-300).any():
            break
    ends, mean = _normalised(ends), _normalised(mean)
    for _ in range(squarings):
        ends, mean = _normalised(ends @ ends), (mean + mean @ ends) / 2
    return ends, mean * span


def _normalised(rows: Floats) -> Floats:
    return np.asarray(rows / (rows @ np.ones((rows.shape[-1], 1))))
