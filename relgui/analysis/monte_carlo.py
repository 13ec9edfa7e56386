"""Estimates of a chain's measures from random histories.

The MTTF and the long run come from cycles between visits to one busy state. Where a cycle seldom
fails, a second set of cycles leans towards failure, and is weighted back.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from relgui.model.arrays import Floats, Ints, Mask
from relgui.model.chain import Chain
from relgui.solve import intervals
from relgui.solve.intervals import Interval
from relgui.solve.simulation import MOST_JUMPS, TooLongError, Totals, Walker

_RARE = 0.05
_PILOT_RUNS, _PILOT_JUMPS = 64, 50


@dataclass(frozen=True)
class Lives:
    """What the MTTF rests on: the way to the anchor, and the cycles from it."""

    first_time: Floats
    arrived: Floats
    cycle_time: Floats
    failures: Floats

    def mttf(self, runs: int | None = None) -> Interval:
        life = intervals.quotient(
            intervals.mean(self.cycle_time[:runs]), intervals.mean(self.failures[:runs])
        )
        whole = self.first_time[:runs] + self.arrived[:runs] * life.estimate
        spread = np.hypot(
            whole.std() / np.sqrt(len(whole)), self.arrived[:runs].mean() * life.deviation
        )
        return Interval.around(float(whole.mean()), float(spread))


class MonteCarlo:
    """Its methods raise TooLongError where the histories would take too many jumps."""

    def __init__(self, chain: Chain, runs: int, seed: int) -> None:
        plan, live = chain.blueprint, chain.live
        self._chain, self._runs, self._seed, self._down = chain, runs, seed, plan.down
        rewards = np.array(list(chain.reward_rates.values())).reshape(-1, plan.size).T
        self._walker = Walker(
            plan.sources[live], plan.targets[live], chain.rates[live], plan.down, rewards
        )
        self.is_biased = False

    def _random(self, purpose: int) -> np.random.Generator:
        """A stream for each purpose, so that one estimate does not depend on which others
        were made."""
        return np.random.default_rng([self._seed, purpose])

    def _starts(self, random: np.random.Generator, count: int) -> Ints:
        return random.choice(len(self._down), count, p=self._chain.start)

    @cached_property
    def _anchor(self) -> int:
        """The up state that a short trial enters most often."""
        random, everywhere = self._random(0), np.ones(len(self._down), bool)
        states, visits = self._starts(random, _PILOT_RUNS), self._chain.start / 2
        for _ in range(_PILOT_JUMPS):
            states = states[~self._down[states] & (self._chain.exit_rates[states] > 0)]
            visits += np.bincount(states, minlength=len(visits))
            if states.size:
                states = self._walker.walk(random, states, ends=everywhere).last_state
        return int(np.where(self._down, -1, visits).argmax())

    @property
    def _at_anchor(self) -> Mask:
        return np.asarray(np.arange(len(self._down)) == self._anchor)

    def _cycles(self, purpose: int, ends: Mask) -> tuple[Totals, Totals]:
        """Plain cycles, and independent ones in which failure is not rare."""
        random, starts = self._random(purpose), np.full(self._runs, self._anchor)
        plain = self._walker.walk(random, starts, ends=ends)
        rare = int(np.count_nonzero(plain.failures)) < _RARE * self._runs
        self.is_biased |= rare
        bias = self._walker.leaning_to_failure(self._anchor) if rare else None
        return plain, self._walker.walk(random, starts, ends=ends, bias=bias)

    @cached_property
    def lives(self) -> Lives:
        ends, random = self._down | self._at_anchor, self._random(1)
        last, time = self._starts(random, self._runs), np.zeros(self._runs)
        if (away := ~ends[last]).any():
            leg = self._walker.walk(random, last[away], ends=ends)
            last[away], time[away] = leg.last_state, leg.time
        plain, failing = self._cycles(2, ends)
        return Lives(time, (~self._down[last]).astype(float), plain.time, failing.failures)

    def long_run(self) -> dict[str, Interval]:
        """Nothing, unless every history keeps coming back to the anchor."""
        links, started = self._walker.links, np.flatnonzero(self._chain.start)
        reached = np.isfinite(
            csgraph.dijkstra(links, indices=started, min_only=True, unweighted=True)
        )
        returning = np.isfinite(csgraph.dijkstra(links.T, indices=self._anchor, unweighted=True))
        if (reached & ~returning).any() or not self._chain.exit_rates[self._anchor]:
            return {}
        plain, failing = self._cycles(3, self._at_anchor)
        length = intervals.mean(plain.time)
        down = intervals.quotient(intervals.mean(failing.down_time), length)
        found = {
            "availability": down.complement,
            "unavailability": down,
            "failure_frequency": intervals.quotient(intervals.mean(failing.failures), length),
            "mdt": intervals.ratio(failing.down_time, failing.failures),
        }
        for at, name in enumerate(self._chain.reward_rates):
            # A reward that only a failure earns is seen only in the cycles that fail.
            common = np.count_nonzero(plain.earned[:, at]) >= _RARE * self._runs
            rare = intervals.quotient(intervals.mean(failing.earned[:, at]), length)
            found[name] = intervals.ratio(plain.earned[:, at], plain.time) if common else rare
        return found

    def at(self, time: float) -> Mapping[str, Interval]:
        random, runs = self._random(4), self._runs
        starts = self._starts(random, runs)
        found = self._walker.walk(random, starts, ends=np.zeros_like(self._down), horizon=time)
        failed = intervals.proportion(int(((found.failures > 0) | self._down[starts]).sum()), runs)
        down = intervals.proportion(int(self._down[found.last_state].sum()), runs)
        return {
            "reliability": failed.complement,
            "unreliability": failed,
            "availability": down.complement,
            "unavailability": down,
            **{
                f"accumulated_{name}": intervals.mean(found.earned[:, at])
                for at, name in enumerate(self._chain.reward_rates)
            },
        }

    def failure_times(self) -> Floats:
        """Whole histories, as many as a short time allows."""
        random = self._random(5)
        if self.lives.failures.mean() * MOST_JUMPS / 20 < 200:  # by the cycles that each would take
            raise TooLongError

        def sample(count: int, most_jumps: float) -> tuple[Floats, int]:
            starts = self._starts(random, count)
            found = self._walker.walk(
                random, starts[~self._down[starts]], ends=self._down, most_jumps=most_jumps
            )
            return np.append(found.time, np.zeros(count - len(found.time))), found.jumps

        times, jumps = sample(min(self._runs, 200), MOST_JUMPS / 20)
        more = min(self._runs - len(times), int(len(times) * MOST_JUMPS / 20 / max(jumps, 1)))
        return np.append(times, sample(more, MOST_JUMPS)[0]) if more > 0 else times
