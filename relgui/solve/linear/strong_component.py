"""Chooses the method for one large strongly connected group, and changes it if it is too slow."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from relgui.model.arrays import Floats, Ints
from relgui.model.errors import ModelError
from relgui.runtime import memory
from relgui.solve.accuracy import SMALLEST
from relgui.solve.linear.elimination import Elimination, stationary_distribution
from relgui.solve.linear.excursions import Excursions, resting_places
from relgui.solve.linear.gauss_seidel import TooSlowError
from relgui.solve.linear.skyline import Envelope, Skyline
from relgui.solve.rates import Rates
from relgui.solve.sparse.sparse_rates import SparseRates

# Costs are counted in transitions swept, of which about a billion take a second.
_FEWEST_SWEEPS, USUAL_SWEEPS, FIRST_SWEEPS = 10, 40, 200
MOST_SWEPT, MOST_ELIMINATED = 6e10, 3e11
_SKYLINE_SPEED, _DENSE_SPEED = 4, 20  # multiplications in the time of one
_MOST_ANCHORS = 1024
_THIN = 7  # transitions for each state

_Answer = TypeVar("_Answer")


class Group:
    """What does not depend on the rates out of the group."""

    def __init__(self, rates: SparseRates) -> None:
        self.rates = rates
        self.sweep_cost = len(rates.values) + 3 * rates.size
        self.home = resting_places(rates, np.zeros(1, int))

    @cached_property
    def envelope(self) -> Envelope:
        return Envelope(self.rates, np.zeros(self.rates.size, int))

    def is_narrow(self, uses: int) -> bool:
        """Whether elimination is plainly quicker than sweeps, for so many solutions."""
        rates = self.rates
        if len(rates.values) > _THIN * rates.size:
            return False
        # A chain that is only a few jumps deep is wide, unless it has a hub.
        depth = rates.spread_from(rates.states == self.home[0])[1]
        if (rates.size / depth) ** 2 > 100 * _FEWEST_SWEEPS * _SKYLINE_SPEED * uses:
            return False
        each = self.skyline_cost / uses + 2 * self.envelope.entries / _SKYLINE_SPEED
        return each < _FEWEST_SWEEPS * self.sweep_cost

    @cached_property
    def skyline_cost(self) -> float:
        fits = memory.fits(16 * self.envelope.entries)
        return self.envelope.work / _SKYLINE_SPEED if fits else math.inf

    @cached_property
    def dense_cost(self) -> float:
        size = self.rates.size
        return size**3 / 3 / _DENSE_SPEED if memory.fits(17 * size**2) else math.inf


class _Dense:
    method = Elimination.METHOD
    error = 0.0

    def __init__(self, rates: SparseRates, exits: Floats) -> None:
        self._rates, self._exits = rates, exits

    @cached_property
    def _eliminated(self) -> Elimination:
        return Elimination(self._rates.dense(np.float64), self._exits)

    def time_in_each(self, start: Floats) -> Floats:
        return self._eliminated.time_in_each(start)

    def earned_from_each(self, rewards: Floats) -> Floats:
        return self._eliminated.earned_from_each(rewards)

    def balance(self) -> tuple[Floats, Ints]:
        return stationary_distribution(self._rates.plain, np.float64), np.zeros(
            self._rates.size, int
        )


_Method = Skyline | Excursions | _Dense


class GroupSolver:
    """See `Elimination`, whose questions this answers."""

    def __init__(self, group: Group, exits: Floats, uses: int = 1) -> None:
        self._group, self._exits = group, exits
        self._has_more_anchors = False
        self.error = 0.0
        self._solver: _Method = (
            Skyline(group.envelope, exits)
            if group.is_narrow(uses)
            else Excursions(group.rates, exits, group.home, FIRST_SWEEPS, last_resort=False)
        )

    @property
    def method(self) -> str:
        return self._solver.method

    def time_in_each(self, start: Floats) -> Floats:
        return self._asked(lambda solver: solver.time_in_each(start))

    def earned_from_each(self, rewards: Floats) -> Floats:
        return self._asked(lambda solver: solver.earned_from_each(rewards))

    def balance(self) -> tuple[Floats, Ints]:
        """For a closed class, weights in any range: each is a number times a power of two."""
        weights, powers = self._asked(lambda solver: solver.balance())
        in_range = weights.min() > SMALLEST * weights.max()
        if not (in_range or isinstance(self._solver, Skyline)) and (
            self._group.skyline_cost < MOST_SWEPT / 10
        ):
            return Skyline(self._group.envelope, self._exits).balance()
        return weights, powers

    def _asked(self, question: Callable[[_Method], _Answer]) -> _Answer:
        while True:
            try:
                answer = question(self._solver)
            except TooSlowError as slow:
                self._solver = self._next(slow.lingering)
            else:
                self.error = max(self.error, self._solver.error)
                return answer

    def _next(self, lingering: Floats) -> _Method:
        group = self._group
        direct = min(group.skyline_cost, group.dense_cost)
        if not self._has_more_anchors:
            self._has_more_anchors = True
            anchors = self._anchors(lingering)
            each = (len(anchors) + 1) * group.sweep_cost
            if direct > 2 * FIRST_SWEEPS * each:
                most = max(int(min(direct, MOST_SWEPT) / each), FIRST_SWEEPS)
                alone = direct > MOST_ELIMINATED
                return Excursions(group.rates, self._exits, anchors, most, last_resort=alone)
        if direct > MOST_ELIMINATED:
            raise ModelError(
                f"The sweeps over {group.rates.size:,} states do not converge, since the chain "
                "wanders for too long between its likely states, and it is too large to eliminate. "
                "Count like components together, or truncate the model."
            )
        if group.skyline_cost == direct:
            return Skyline(group.envelope, self._exits)
        return _Dense(group.rates, self._exits)

    def _anchors(self, lingering: Floats) -> Ints:
        """Every place where the chain may be caught, or those where it lingered most."""
        rates = self._group.rates
        places = resting_places(rates, rates.states)
        most = min(_MOST_ANCHORS, 1 + int(MOST_SWEPT / USUAL_SWEEPS / self._group.sweep_cost))
        places = places[np.argsort(-lingering[places], kind="stable")[:most]]
        return np.unique([*places, *self._group.home, lingering.argmax()])


def closed_class(rates: Rates, states: Ints) -> GroupSolver:
    assert isinstance(rates, SparseRates)
    return GroupSolver(Group(rates.among(states)), np.zeros(len(states)))
