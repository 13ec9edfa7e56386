"""Estimates from whole histories, for a chain with inspections, phases, ageing or durations."""

from functools import cached_property

import numpy as np

from relgui.analysis.simulation.monte_carlo import MonteCarlo
from relgui.model.arrays import Floats, Ints, Mask
from relgui.model.compiled.chain import Chain
from relgui.solve.monte_carlo import confidence_intervals
from relgui.solve.monte_carlo.confidence_intervals import Interval
from relgui.solve.monte_carlo.histories import Totals
from relgui.solve.monte_carlo.timed_histories import TimedWalker


class TimedMonteCarlo(MonteCarlo):
    """Nothing is biased. Only durations leave the cycles that a long run is estimated from."""

    def __init__(self, chain: Chain, runs: int, seed: int, longest_life: float) -> None:
        super().__init__(chain, runs, seed)
        assert chain.timing
        self.has_cycles = not (chain.timing.ages or chain.timing.calendar.period)
        self._longest_life = longest_life

    def _until(self, time: float, random: np.random.Generator, starts: Ints) -> Totals:
        walker = TimedWalker(self._chain, time)
        return walker.walk(random, starts, ends=np.zeros_like(self._down), horizon=time)

    def _cycles(self, purpose: int, ends: Mask) -> Totals:
        starts = np.full(self._runs, self._anchor)
        return TimedWalker(self._chain, 1).walk(self._random(purpose), starts, ends=ends)

    def steady_state(self) -> dict[str, Interval]:
        return super().steady_state() if self.has_cycles else {}

    @cached_property
    def _lives(self) -> Floats:
        random = self._random(1)
        starts, times = self._starts(random, self._runs), np.zeros(self._runs)
        up, walker = ~self._down[starts], TimedWalker(self._chain, self._longest_life)
        times[up] = walker.walk(random, starts[up], ends=self._down).time
        return times

    def mttf(self, runs: int | None = None) -> Interval:
        return confidence_intervals.mean(self._lives[:runs]).within(0)

    def failure_times(self) -> Floats:
        return self._lives
