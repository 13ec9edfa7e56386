"""State probabilities at any time, by repeated squaring with no subtraction.

The generator is shifted to be non-negative, and its Taylor series is summed over a small step h
until every entry has converged. Squaring gives P(h·2ᵏ), with rows renormalised so that rounding
cannot double at each level. A time is the sum of such steps, by its binary digits, and a remainder
below h. The cost grows with log t, and a whole curve shares the same powers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relgui.model.arrays import Floats, Precision
from relgui.runtime import progress
from relgui.solve.rates import Rates

_KEPT_BYTES = 200_000_000
_SPARSE_FROM = 200


@dataclass(frozen=True)
class Distributions:
    """One row for each time."""

    at: Floats
    mean: Floats  # averaged over [0, t]
    steps: Floats  # how many small steps the time spans


@dataclass(frozen=True)
class _Level:
    matrix: Floats
    mean: Floats  # the start distribution, averaged over this level's span
    settled: bool = False  # squaring no longer changes the matrix


class Squaring:
    def __init__(self, rates: Rates, start: Floats, precision: Precision) -> None:
        self._start = start.astype(precision)
        self._precision = precision
        self._epsilon = np.finfo(precision).eps
        self._tiny = np.finfo(precision).tiny
        shifted = rates.dense(precision)
        exits = shifted.sum(1)
        # Well above every exit rate, so that the one difference, on the diagonal, loses nothing.
        shift = 1.5 * exits.real.max() or 1.0
        self._step = math.ldexp(1, -math.ceil(math.log2(shift)) - 1)
        np.fill_diagonal(shifted, shift - exits)
        self._shift, self._shifted = shift * self._step, shifted * self._step
        if rates.size >= _SPARSE_FROM and precision in (np.float64, np.complex128):
            from scipy import sparse

            self._shifted = sparse.csr_array(self._shifted)
        self._kept: list[_Level] = []
        self._most_kept = max(1, _KEPT_BYTES // shifted.nbytes)

    def at(self, times: Floats) -> Distributions:
        return self._from(np.tile(self._start, (len(times), 1)), times)

    def onward(self, rows: Floats, times: Floats) -> Distributions:
        """Each time from its own row. The start must have been given as the identity matrix."""
        return self._from(rows, times)

    def _from(self, starts: Floats, times: Floats) -> Distributions:
        remainders = np.fmod(times, self._step)
        pending = times - remainders
        at, mean = self._series(starts, remainders / self._step)
        elapsed = remainders.astype(self._precision)
        longest = float(pending.max(initial=0))
        count = math.frexp(longest)[1] - math.frexp(self._step)[1] + 1 if longest else 0
        for number, level in zip(range(count), self._levels(), strict=False):
            progress.report("Stepping through time", number / count)
            span = math.ldexp(self._step, number)
            rows = np.flatnonzero(np.fmod(pending, 2 * span) >= span)
            if rows.size:
                before = elapsed[rows, None]
                total = before + span
                at[rows] = at[rows] @ level.matrix
                first = level.mean if self._start.ndim == 1 else starts[rows] @ level.mean
                mean[rows] = before / total * (mean[rows] @ level.matrix) + span / total * first
                elapsed[rows] += span
        steps = np.clip(times / self._step, 1, 1e308)
        return Distributions(_normalised(at), _normalised(mean), steps)

    def shape_without_last(self, time: float) -> Floats:
        """The distribution over all but the last state, given that the chain is not in that one.

        For when the last state is absorbing and the rest has fallen below the range of a float.
        """
        span, squarings = time, 0
        while not self.at(np.array([span])).at[0, :-1].sum() > 1e-20 * self._start[:-1].sum():
            span, squarings = span / 2**8, squarings + 8
        matrix = self._matrix_at(span)
        # While little has leaked away, only the full rows know how much.
        while squarings and matrix.diagonal()[:-1].max() > 1e-20:
            progress.report("Finding the hazard", 0)
            matrix, squarings = _normalised(matrix @ matrix), squarings - 1
        matrix, scale = matrix[:-1, :-1], np.zeros(len(matrix) - 1, int)
        for done in range(squarings):
            # Along a line of like stages the far corner outgrows the diagonal, by a power of t.
            # A change of scale for each state, in powers of two, keeps them all in range.
            matrix = matrix / matrix.diagonal().max()
            for _ in range(len(matrix)):
                progress.report("Finding the hazard", done / squarings)
                shift = np.frexp(matrix.sum(1))[1] - 24
                if shift.max() <= 0:
                    break
                shift = np.where(shift > 0, shift + 16, 0)
                matrix, scale = np.ldexp(matrix, shift - shift[:, None]), scale + shift
            matrix = matrix @ matrix
        # start·S·M·S⁻¹, where S holds the scales.
        started = self._start[:-1] > 0
        shape = np.ldexp(self._start[:-1], np.minimum(scale - scale[started].max(), 0)) @ matrix
        exponents = np.frexp(shape)[1] - scale
        shape = np.ldexp(shape, -scale - exponents[shape > 0].max(initial=-(2**30)))
        return np.asarray(shape / shape.sum())

    def _matrix_at(self, time: float) -> Floats:
        squarings = max(0, math.frexp(time)[1] - math.frexp(self._step)[1] + 1)
        matrix = self._small_step(math.ldexp(time, -squarings) / self._step)
        for done in range(squarings):
            progress.report("Stepping through time", done / squarings)
            matrix = _normalised(matrix @ matrix)
        return matrix

    def _small_step(self, share: float) -> Floats:
        """P over a share of the step, with no average, which would double the cost."""
        term = np.eye(len(self._start), dtype=self._precision)
        total = term.copy()
        for order in range(1, 10_000):
            progress.report("Starting the series", min(order / 30, 1))
            term = term @ self._shifted
            term *= self._precision(share) / order
            total += term
            if order % 4 == 0 and self._negligible(term, total):
                break
        return _normalised(total)

    def _levels(self) -> Iterator[_Level]:
        if not self._kept:
            starts = np.atleast_2d(self._start)
            mean = self._series(starts, np.ones(len(starts)))[1].reshape(self._start.shape)
            self._kept.append(_Level(self._small_step(1), mean))
        kept = list(self._kept)
        yield from kept
        level, number = kept[-1], len(kept)
        while True:
            level = self._doubled(level)
            if number == len(self._kept) and (level.settled or number < self._most_kept):
                self._kept.append(level)
            number += 1
            yield level

    def _doubled(self, level: _Level) -> _Level:
        mean = _normalised(level.mean + level.mean @ level.matrix)
        if level.settled:
            return _Level(level.matrix, mean, settled=True)
        matrix = _normalised(level.matrix @ level.matrix)
        matrix[np.abs(matrix) < self._tiny] = 0  # subnormal numbers are slow and carry few digits
        settled = all(
            (
                np.abs(matrix[rows] - level.matrix[rows])
                <= 16 * self._epsilon * np.abs(matrix[rows])
            ).all()
            for rows in (slice(1), slice(1, None))  # the first row mostly tells
        )
        settled &= not np.iscomplexobj(matrix)  # a derivative settles later than its value
        return _Level(matrix, mean, bool(settled))

    def _series(self, rows: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """rows·P(s), and its average over [0, s], where s is each row's share of the step.

        The average is the top right block of exp([[Q, I], [0, 0]]·s), shifted in the same way.
        """
        scale = shares.astype(self._precision)[:, None]
        term, mean_term = rows, rows
        total, mean = rows.copy(), rows.copy()
        for order in range(1, 10_000):
            term = (term @ self._shifted) * (scale / order)
            mean_term = (mean_term * (self._shift * scale) + term) / (order + 1)
            total += term
            mean += mean_term
            if (
                order % 4 == 0
                and self._negligible(term, total)
                and self._negligible(mean_term, mean)
            ):
                break
        return _normalised(total), _normalised(mean)

    def _negligible(self, term: Floats, total: Floats) -> bool:
        return bool((np.abs(term) <= np.abs(total) * (self._epsilon / 8) + self._tiny).all())


def _normalised(rows: Floats) -> Floats:
    rows /= rows.sum(-1, keepdims=True)
    return rows
