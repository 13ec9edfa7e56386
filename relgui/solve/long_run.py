"""The limit of the state probabilities, from a given start."""

import numpy as np

from relgui.model.arrays import Floats, Ints, Mask, Precision
from relgui.solve.elimination import Elimination
from relgui.solve.rates import Rates


def eliminate(rates: Rates, states: Ints, precision: Precision) -> Elimination:
    """Eliminates some states, with every other state as the way out."""
    outside = np.ones(rates.size, bool)
    outside[states] = False
    exits = rates.into(outside, precision)[states]
    return Elimination(rates.among(states).dense(precision), exits)


class LongRun:
    """Each closed class has its own balance, weighted by the chance of ending in that class."""

    def __init__(self, rates: Rates, start: Floats, precision: Precision) -> None:
        reachable = rates.reachable_from(start != 0)
        self.classes = [members for members in rates.closed_classes() if reachable[members[0]]]
        self.support: Mask = np.zeros(rates.size, bool)
        for members in self.classes:
            self.support[members] = True
        self.chances = np.ones(1, precision)
        if len(self.classes) > 1:
            passing = np.flatnonzero(reachable & ~self.support)
            time = np.zeros(rates.size, precision)
            time[passing] = eliminate(rates, passing, precision).time_in_each(start[passing])
            arriving = start + rates.inflow(time)
            self.chances = np.array([arriving[members].sum() for members in self.classes])
            self.chances /= self.chances.sum()
        self.probabilities: Floats = np.zeros(rates.size, precision)
        for members, chance in zip(self.classes, self.chances, strict=True):
            balance = _balance(rates.among(members), precision) if len(members) > 1 else 1
            self.probabilities[members] = chance * balance


def _balance(rates: Rates, precision: Precision) -> Floats:
    """The stationary distribution of one closed class."""
    weights = _time_between_visits(rates, 0, precision)
    if not abs(weights.sum()) < np.sqrt(np.finfo(precision).max):
        # The first state is so unlikely that the others overflow beside it.
        weights = _time_between_visits(rates, _likely_state(rates, precision), precision)
    return np.asarray(weights / weights.sum())


def _time_between_visits(rates: Rates, anchor: int, precision: Precision) -> Floats:
    weights = np.zeros(rates.size, precision)
    weights[anchor] = 1
    others = np.flatnonzero(weights == 0)
    entering = rates.inflow(weights)[others]
    weights[others] = eliminate(rates, others, precision).time_in_each(entering)
    return weights


def _likely_state(rates: Rates, precision: Precision) -> int:
    """Where most time is spent before a very slow leak, which bounds every total."""
    leak = np.full(rates.size, max(np.abs(rates.values).min() * 1e-100, 1e-250), precision)
    time = Elimination(rates.dense(precision), leak).time_in_each(np.ones(rates.size))
    return int(time.argmax())
