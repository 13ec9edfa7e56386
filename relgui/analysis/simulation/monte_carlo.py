"""Estimates of a chain's measures from random histories.

The MTTF and the long run come from cycles between visits to one busy state. Where a cycle seldom
fails, or seldom visits a state that matters, a further set of cycles leans that way, and is
weighted back.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csgraph

from relgui.model import limits
from relgui.model.arrays import Floats, Ints, Mask
from relgui.model.compiled.chain import Chain
from relgui.solve.monte_carlo import confidence_intervals
from relgui.solve.monte_carlo.confidence_intervals import Interval
from relgui.solve.monte_carlo.histories import TooLongError, Totals, Walker

_RARE, _TRIAL_CYCLES = 0.05, 1000
_FEW_VISITS, _SMALL_SHARE, _MOST_SOUGHT = 100, 0.003, 8
_PILOT_RUNS, _PILOT_JUMPS = 64, 50


@dataclass(frozen=True)
class Lives:
    """What the MTTF rests on: the way to the anchor, and the cycles from it."""

    first_time: Floats
    arrived: Floats
    cycle_time: Floats
    failures: Floats

    def mttf(self, runs: int | None = None) -> Interval:
        life = confidence_intervals.quotient(
            confidence_intervals.mean(self.cycle_time[:runs]),
            confidence_intervals.mean(self.failures[:runs]),
        )
        whole = self.first_time[:runs] + self.arrived[:runs] * life.estimate
        spread = np.hypot(
            whole.std() / np.sqrt(len(whole)), self.arrived[:runs].mean() * life.deviation
        )
        return Interval.around(float(whole.mean()), float(spread)).within(0)


class MonteCarlo:
    """Its methods raise TooLongError where the histories would take too many jumps."""

    def __init__(self, chain: Chain, runs: int, seed: int) -> None:
        blueprint, live = chain.blueprint, chain.live
        self._chain, self._runs, self._seed, self._down = chain, runs, seed, blueprint.states.down
        rewards = np.array(list(chain.reward_rates.values())).reshape(-1, blueprint.size).T
        self._walker = Walker(
            blueprint.transitions.sources[live],
            blueprint.transitions.targets[live],
            chain.rates[live],
            blueprint.states.down,
            rewards,
        )
        self.is_biased = self.overlooks = False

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

    def _overlooked(self, ends: Mask, *, leans_to_failure: bool) -> list[int]:
        """States that few cycles would visit, but whose long stays or large rewards matter."""
        chain, ways = self._chain, self._walker.likeliest_paths(self._anchor, ends)
        stays = np.where(
            ends & ~self._at_anchor, 0, ways / np.where(chain.exit_rates, chain.exit_rates, np.inf)
        )
        amounts = np.array([np.ones(len(ways)), self._down, *chain.reward_sizes.values()]) * stays
        shares = (amounts / np.maximum(amounts.sum(1, keepdims=True), 1e-300)).max(0)
        likeliest_failure = max(ways[self._down].max(initial=0), 1e-300)
        seen = self._runs * np.where(self._down & leans_to_failure, ways / likeliest_failure, ways)
        rare = np.flatnonzero((seen < _FEW_VISITS) & (shares > _SMALL_SHARE) & ~self._at_anchor)
        ranked: list[int] = rare[np.argsort(-shares[rare])].tolist()
        self.overlooks |= bool(shares[ranked[_MOST_SOUGHT:]].sum() > 0.05)
        return ranked[:_MOST_SOUGHT]

    def _cycles(self, purpose: int, ends: Mask) -> Totals:
        """Each state is counted in one set of cycles: the plain ones, those that lean towards
        failure, or a set that leans towards that state alone. The sets are then added."""
        random, starts = self._random(purpose), np.full(self._runs, self._anchor)
        walk = partial(self._walker.walk, random, starts, ends=ends)
        trial = self._walker.walk(random, starts[:_TRIAL_CYCLES], ends=ends)
        rare = self._down.any() and float(np.mean(trial.failures > 0)) < _RARE
        sought = self._overlooked(ends, leans_to_failure=bool(rare))
        self.is_biased |= bool(rare or sought)
        usual = ~np.isin(np.arange(len(ends)), sought)
        bias = self._walker.failure_biasing(self._down, ends) if rare else None
        failing = walk(bias=bias, counted=usual & self._down)
        sets = [failing, walk(counted=usual & ~self._down)]
        for alone in (np.arange(len(ends)) == state for state in sought):
            sets.append(walk(bias=self._walker.failure_biasing(alone, ends), counted=alone))
        time, down_time, earned = (
            np.sum([getattr(found, part) for found in sets], axis=0)
            for part in ("time", "down_time", "earned")
        )
        return replace(failing, time=time, down_time=down_time, earned=earned)

    @cached_property
    def lives(self) -> Lives:
        ends, random = self._down | self._at_anchor, self._random(1)
        last, time = self._starts(random, self._runs), np.zeros(self._runs)
        if (away := ~ends[last]).any():
            leg = self._walker.walk(random, last[away], ends=ends)
            last[away], time[away] = leg.last_state, leg.time
        cycles = self._cycles(2, ends)
        return Lives(time, (~self._down[last]).astype(float), cycles.time, cycles.failures)

    def mttf(self, runs: int | None = None) -> Interval:
        """From the first so many runs."""
        return self.lives.mttf(runs)

    def _until(self, time: float, random: np.random.Generator, starts: Ints) -> Totals:
        return self._walker.walk(random, starts, ends=np.zeros_like(self._down), horizon=time)

    def steady_state(self) -> dict[str, Interval]:
        """Nothing, unless every history keeps coming back to the anchor."""
        links, started = self._walker.links, np.flatnonzero(self._chain.start)
        reached = np.isfinite(
            csgraph.dijkstra(links, indices=started, min_only=True, unweighted=True)
        )
        returning = np.isfinite(csgraph.dijkstra(links.T, indices=self._anchor, unweighted=True))
        if (reached & ~returning).any() or not self._chain.exit_rates[self._anchor]:
            return {}
        cycles = self._cycles(3, self._at_anchor)
        down = confidence_intervals.ratio(cycles.down_time, cycles.time).within(0, 1)
        found = {
            "availability": down.complement,
            "unavailability": down,
            "failure_frequency": confidence_intervals.ratio(cycles.failures, cycles.time).within(0),
            "mdt": confidence_intervals.ratio(cycles.down_time, cycles.failures).within(0),
        }
        for at, name in enumerate(self._chain.reward_rates):
            found[name] = confidence_intervals.ratio(cycles.earned[:, at], cycles.time)
        return found

    def at(self, time: float) -> Mapping[str, Interval]:
        random, runs = self._random(4), self._runs
        starts = self._starts(random, runs)
        found = self._until(time, random, starts)
        share = confidence_intervals.mean_of_amounts(found.down_time / time).within(0, 1)
        failed = confidence_intervals.proportion(
            int(((found.failures > 0) | self._down[starts]).sum()), runs
        )
        down = confidence_intervals.proportion(int(self._down[found.last_state].sum()), runs)
        return {
            "reliability": failed.complement,
            "unreliability": failed,
            "availability": down.complement,
            "unavailability": down,
            "mean_availability": share.complement,
            "mean_unavailability": share,
            "expected_failures": confidence_intervals.mean_of_amounts(found.failures),
            **{
                f"accumulated_{name}": confidence_intervals.mean(found.earned[:, at])
                for at, name in enumerate(self._chain.reward_rates)
            },
        }

    def failure_times(self) -> Floats:
        """Whole histories, as many as a short time allows."""
        random = self._random(5)
        if (
            self.lives.failures.mean() * limits.JUMPS / 20 < 200
        ):  # by the cycles that each would take
            raise TooLongError

        def sample(count: int, most_jumps: float) -> tuple[Floats, int]:
            starts = self._starts(random, count)
            found = self._walker.walk(
                random, starts[~self._down[starts]], ends=self._down, most_jumps=most_jumps
            )
            return np.append(found.time, np.zeros(count - len(found.time))), found.jumps

        times, jumps = sample(min(self._runs, 200), limits.JUMPS / 20)
        more = min(self._runs - len(times), int(len(times) * limits.JUMPS / 20 / max(jumps, 1)))
        return np.append(times, sample(more, limits.JUMPS)[0]) if more > 0 else times
