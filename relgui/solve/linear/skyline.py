"""Subtraction-free elimination that stores only what lies near the diagonal.

It suits lines, rings, flat lattices and small groups of states. Row i of the lower factor, and
column i of the upper, are kept from `first[i]` up to i. No fill falls outside that envelope.
"""

import math
from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats, Ints
from relgui.runtime import progress
from relgui.solve.sparse.compiling import Index, Whole, kernel
from relgui.solve.sparse.sparse_rates import SparseRates, indices

_MOST_UNORDERED = 24  # the order within so small a group hardly matters
_MOST_HUBS = 200
_WORK_AT_ONCE = 2e8


class Envelope:
    """An order of the states that keeps the factors narrow, and what they would cost."""

    def __init__(self, rates: SparseRates, groups: Ints) -> None:
        """`groups` numbers the strongly connected groups from 0, and no jump leads to a lower."""
        sizes = np.bincount(groups)
        order = rates.states if sizes.max() <= _MOST_UNORDERED else _narrow_order(rates, groups)
        self.order = order[np.argsort(groups[order], kind="stable")]
        self.rates = rates.among(self.order)
        self.bounds = indices(np.append(0, np.cumsum(sizes)))
        self.first = np.arange(rates.size, dtype=Index)
        _find_first(self.rates.rows, self.rates.targets, self.bounds, self.first)
        widths = np.arange(rates.size) - self.first
        ends = np.cumsum(widths)
        # Entry j of row i is at offsets[i] + j.
        self.offsets, self.entries = ends - np.arange(rates.size), int(ends[-1])

    @cached_property
    def work(self) -> float:
        """The multiplications in factorising."""
        size = len(self.first)
        fronts = np.cumsum(np.bincount(self.first, minlength=size)) - np.arange(1, size + 1)
        return float(np.square(fronts, dtype=float).sum())


def _narrow_order(rates: SparseRates, groups: Ints) -> Ints:
    """Reverse Cuthill–McKee, with the few states that touch very many others put last."""
    from scipy import sparse
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    within = groups[rates.sources] == groups[rates.targets]
    sources, targets = rates.sources[within], rates.targets[within]
    degrees = sum(np.bincount(ends, minlength=rates.size) for ends in (sources, targets))
    hubs = np.asarray(degrees > 30 + 20 * len(sources) / rates.size)
    hubs &= hubs.sum() <= _MOST_HUBS
    kept = ~hubs[sources] & ~hubs[targets]
    pairs = sources[kept].view(np.int32), targets[kept].view(np.int32)
    links = sparse.csr_array((np.ones(len(pairs[0]), bool), pairs), (rates.size,) * 2)
    order = reverse_cuthill_mckee(links)
    return indices(order[np.argsort(hubs[order], kind="stable")])


class Skyline:
    """See `Elimination`, whose questions this answers."""

    method = "sparse elimination"
    error = 0.0

    def __init__(self, envelope: Envelope, exits: Floats) -> None:
        self._envelope = envelope
        first, size = envelope.first, len(exits)
        lower, upper = np.zeros(envelope.entries), np.zeros(envelope.entries)
        self._factors = first, envelope.offsets, lower, upper, np.empty(size)
        exits = exits[envelope.order]
        _fill(*envelope.rates.arrays, envelope.bounds, self._factors, exits)
        joining, front = indices(np.argsort(first, kind="stable")), np.empty(size, Index)
        rounds = 1 + int(envelope.work / _WORK_AT_ONCE) if envelope.entries > 10**5 else 1
        joined = count = 0
        for part in range(rounds):
            progress.report("Eliminating states", part / rounds)
            low, high = size * part // rounds, size * (part + 1) // rounds
            joined, count = _factorise(
                self._factors, exits, joining, front, low, high, joined, count
            )

    def _in_own_order(self, values: Floats) -> Floats:
        found = np.empty_like(values)
        found[self._envelope.order] = values
        return found

    def time_in_each(self, start: Floats) -> Floats:
        envelope, x = self._envelope, start[self._envelope.order]
        _forward(*envelope.rates.arrays, envelope.bounds, self._factors, x)
        return self._in_own_order(x)

    def earned_from_each(self, rewards: Floats) -> Floats:
        envelope, x = self._envelope, rewards[self._envelope.order]
        _backward(*envelope.rates.arrays, envelope.bounds, self._factors, x)
        return self._in_own_order(x)

    def balance(self) -> tuple[Floats, Ints]:
        """For one closed class, weights in any range: each is a number times a power of two."""
        weights, powers = np.zeros(len(self._envelope.first)), np.zeros_like(self._envelope.offsets)
        _balance(self._factors, weights, powers)
        own_powers = np.empty_like(powers)
        own_powers[self._envelope.order] = powers
        return self._in_own_order(weights), own_powers


_Factors = tuple[Ints, Ints, Floats, Floats, Floats]


@kernel
def _find_first(rows: Ints, targets: Ints, bounds: Ints, first: Ints) -> None:
    for group in range(len(bounds) - 1):
        for state in range(bounds[group], bounds[group + 1]):
            for at in range(rows[state], rows[state + Index(1)]):
                target = targets[at]
                if target < bounds[group + 1]:
                    first[target] = min(first[target], state)
                    first[state] = min(first[state], target)


@kernel
def _fill(
    rows: Ints, targets: Ints, values: Floats, bounds: Ints, factors: _Factors, exits: Floats
) -> None:
    _, offsets, lower, upper, _ = factors
    for group in range(len(bounds) - 1):
        for state in range(np.int64(bounds[group]), np.int64(bounds[group + 1])):
            for at in range(rows[state], rows[state + 1]):
                target = np.int64(targets[at])
                if target >= bounds[group + 1]:
                    exits[state] += values[at]
                elif target < state:
                    lower[offsets[state] + target] += values[at]
                else:
                    upper[offsets[target] + state] += values[at]


@kernel
def _dot(one: Floats, begin: Whole, other: Floats, other_begin: Whole, count: Whole) -> float:
    total, low, other_low = 0.0, np.uint64(begin), np.uint64(other_begin)
    for at in range(np.uint64(count)):
        total += one[low + at] * other[other_low + at]
    return total


@kernel
def _add(
    into: Floats, begin: Whole, scale: float, other: Floats, other_begin: Whole, count: Whole
) -> None:
    low, other_low = np.uint64(begin), np.uint64(other_begin)
    for at in range(np.uint64(count)):
        into[low + at] += scale * other[other_low + at]


@kernel
def _factorise(
    factors: _Factors,
    exits: Floats,
    joining: Ints,
    front: Ints,
    low: int,
    high: int,
    joined: int,
    count: int,
) -> tuple[int, int]:
    """Crout's order, since a pivot is the sum of its whole row. `upper` ends as probabilities."""
    first, offsets, lower, upper, pivots = factors
    for state in range(low, high):
        while joined < len(joining) and first[joining[joined]] <= state:
            front[count] = joining[joined]
            joined, count = joined + 1, count + 1
        own, begin = offsets[state], np.int64(first[state])
        exits[state] += _dot(lower, own + begin, exits, begin, state - begin)
        pivot, kept = exits[state], 0
        for place in range(count):
            later = front[place]
            if later != state:
                other, shared = offsets[later], max(begin, np.int64(first[later]))
                width = state - shared
                upper[other + state] += _dot(lower, own + shared, upper, other + shared, width)
                lower[other + state] += _dot(lower, other + shared, upper, own + shared, width)
                pivot += upper[other + state]
                front[kept] = later
                kept += 1
        count, pivots[state] = kept, pivot
        if pivot > 0:
            exits[state] /= pivot
            for place in range(count):
                upper[offsets[front[place]] + state] /= pivot
    return joined, count


@kernel
def _forward(
    rows: Ints, targets: Ints, values: Floats, bounds: Ints, factors: _Factors, x: Floats
) -> None:
    first, offsets, lower, upper, pivots = factors
    for group in range(len(bounds) - 1):
        low, high = np.int64(bounds[group]), np.int64(bounds[group + 1])
        for state in range(low + 1, high):
            begin = np.int64(first[state])
            x[state] += _dot(upper, offsets[state] + begin, x, begin, state - begin)
        for state in range(high - 1, low - 1, -1):
            if x[state] != 0:
                begin, x[state] = np.int64(first[state]), x[state] / pivots[state]
                _add(x, begin, x[state], lower, offsets[state] + begin, state - begin)
                for at in range(rows[state], rows[state + 1]):
                    if targets[at] >= high:
                        x[targets[at]] += x[state] * values[at]


@kernel
def _backward(
    rows: Ints, targets: Ints, values: Floats, bounds: Ints, factors: _Factors, x: Floats
) -> None:
    first, offsets, lower, upper, pivots = factors
    for group in range(len(bounds) - 2, -1, -1):
        low, high = np.int64(bounds[group]), np.int64(bounds[group + 1])
        for state in range(low, high):
            begin = np.int64(first[state])
            total = x[state] + _dot(lower, offsets[state] + begin, x, begin, state - begin)
            for at in range(rows[state], rows[state + 1]):
                if targets[at] >= high:
                    total += values[at] * x[targets[at]]
            x[state] = total / pivots[state] if total != 0 else 0.0
        for state in range(high - 1, low, -1):
            begin = np.int64(first[state])
            _add(x, begin, x[state], upper, offsets[state] + begin, state - begin)


@kernel
def _balance(factors: _Factors, weights: Floats, powers: Ints) -> None:
    first, offsets, lower, _, pivots = factors
    last = len(weights) - 1
    weights[last] = 1
    for state in range(last, -1, -1):
        weight, shift = math.frexp(weights[state] / (pivots[state] if state < last else 1.0))
        weights[state], power = weight, powers[state] + shift
        powers[state] = power
        for earlier in range(np.int64(first[state]), state):
            flow = weight * lower[offsets[state] + earlier]
            if flow == 0:
                continue
            if weights[earlier] == 0 or powers[earlier] < power:
                gap = max(min(powers[earlier] - power, 0), -3000)
                weights[earlier], powers[earlier] = math.ldexp(weights[earlier], gap) + flow, power
            else:
                weights[earlier] += math.ldexp(flow, max(power - powers[earlier], -3000))
