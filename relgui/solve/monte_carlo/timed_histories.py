"""Random histories of a chain with inspections, phases, ageing or durations, many at once.

Each duration is drawn from its true law, so this checks the solver's fitted stages too.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from relgui.model import limits
from relgui.model.arrays import Floats, Ints, Mask
from relgui.model.compiled.ageing_rate import AgeingRate, subdivided
from relgui.model.compiled.calendar import Calendar, Segment
from relgui.model.compiled.chain import Chain
from relgui.model.compiled.timing import PhaseValues, Timing
from relgui.model.distributions import ERLANG, FIXED, Z_95, Distribution
from relgui.runtime import progress
from relgui.solve.monte_carlo.histories import TooLongError, Totals

MOST_STEPS = 4e7
_ROUND_COST = 1500
_DECADES, _PER_DECADE = 30, 600
_MOST_BREAKPOINTS, _PER_PIECE = 4000, 256


def _drawn(distribution: Distribution, random: np.random.Generator, count: int) -> Floats:
    if distribution.kind == FIXED:
        return np.full(count, distribution.values[0])
    first, second = distribution.values
    if distribution.kind == ERLANG:
        return random.gamma(first, second / first, count)
    if distribution.kind == "weibull":
        return second * random.weibull(first, count)
    return random.lognormal(math.log(first), math.log(second) / Z_95, count)


class _Hazard:
    """The integral of an ageing rate as a table, from which the next event's time is read."""

    def __init__(self, rate: AgeingRate, reach: float) -> None:
        first = reach * 10.0**-_DECADES
        breakpoints, self.reach = rate.breakpoints(first, reach, _MOST_BREAKPOINTS)
        times = subdivided(np.append(breakpoints, self.reach), _PER_PIECE)
        even = np.geomspace(first, reach, _DECADES * _PER_DECADE)
        self._logs = np.union1d(np.log(even[even <= self.reach]), np.log(times))
        growth, steps = rate(np.exp(self._logs)) * np.exp(self._logs), np.diff(self._logs)
        power = math.log(growth[1] / growth[0]) / steps[0] if growth[:2].all() else math.inf
        sums = np.cumsum(
            np.append(growth[0] / max(power, 1e-3), (growth[1:] + growth[:-1]) * steps / 2)
        )
        self._totals = np.log(np.maximum(sums, 1e-300))

    def next_after(self, times: Floats, amounts: Floats) -> Floats:
        so_far = np.exp(
            np.interp(np.log(np.maximum(times, 1e-300)), self._logs, self._totals, -np.inf)
        )
        found = np.exp(np.interp(np.log(so_far + amounts), self._totals, self._logs, right=np.inf))
        return np.asarray(np.maximum(found, times))


class _Choice:
    """For each state, its arrows with a running total of their weights."""

    def __init__(self, size: int, arrows: Ints, sources: Ints, weights: Floats) -> None:
        order = np.argsort(sources, kind="stable")
        places = np.arange(len(order)) - np.searchsorted(sources[order], sources[order])
        self._arrows = np.full((size, places.max(initial=0) + 2), -1)
        self._ladder = np.zeros((size, self._arrows.shape[1] - 1))
        self._arrows[sources[order], places] = arrows[order]
        self._ladder[sources[order], places] = weights[order]
        self._ladder = np.cumsum(self._ladder, axis=1)
        self.totals: Floats = self._ladder[:, -1]

    def at(self, states: Ints, heights: Floats) -> Ints:
        """It is -1 above a state's total."""
        return np.asarray(self._arrows[states, (self._ladder[states] <= heights[:, None]).sum(1)])


class TimedWalker:
    def __init__(self, chain: Chain, reach: float) -> None:
        """No ageing rate is looked at past the time `reach`."""
        plain = PhaseValues(chain.rates, (), chain.state_rewards, chain.jump_rewards)
        self.timing = timing = chain.timing or Timing(Calendar(), [plain], (), {})
        self.blueprint, self.rewards = chain.blueprint, list(chain.reward_rates)
        blueprint = chain.blueprint
        self.constant = [
            _Choice(
                blueprint.size, arrows, blueprint.transitions.sources[arrows], phase.rates[arrows]
            )
            for phase in timing.phases
            for arrows in [np.flatnonzero(phase.rates)]
        ]
        self.ageing = [
            (number, arrows, _Hazard(rate, reach))
            for number, phase in enumerate(timing.phases)
            for arrows, rate in phase.ageing
        ]
        # A rate with too many breakpoints has a table that ends early.
        self.rates_known_until = min(
            (hazard.reach for *_, hazard in self.ageing if hazard.reach < reach), default=math.inf
        )
        self.moves = [
            _Choice(blueprint.size, m.arrows, blueprint.transitions.sources[m.arrows], m.chances)
            for m in timing.moves
        ]
        self.per_time, self.per_jump = (
            np.array([self._amounts(getattr(phase, kind), count) for phase in timing.phases])
            for kind, count in (
                ("state_rewards", blueprint.size),
                ("jump_rewards", len(blueprint.transitions.sources)),
            )
        )
        self._later = timing.calendar.segments()
        self._segments: list[Segment] = []
        self.dates, self.phases, self.inspects = (
            np.zeros(0),
            np.zeros(0, int),
            np.zeros((0, 0), bool),
        )

    def _amounts(self, rewards: dict[str, Floats], count: int) -> Floats:
        return (
            np.array([rewards.get(name, np.zeros(count)) for name in self.rewards])
            .reshape(-1, count)
            .T
            if count
            else np.zeros((0, len(self.rewards)))
        )

    def list_dates(self, last: int) -> None:
        if last >= len(self._segments):
            if last > limits.DATES:
                raise TooLongError
            self._segments += islice(self._later, max(64, len(self._segments)))
            self.dates = np.array([float(segment.end) for segment in self._segments])
            self.phases = np.array([segment.phase for segment in self._segments])
            self.inspects = np.array(
                [[n in s.inspections for n in range(len(self.moves))] for s in self._segments]
            )

    def walk(
        self, random: np.random.Generator, starts: Ints, *, ends: Mask, horizon: float = np.inf
    ) -> Totals:
        """Each history runs until it jumps into one of `ends`, or to the horizon."""
        crowd, work = Crowd(self, random, starts, ends), 0
        while (alive := np.flatnonzero(crowd.is_alive)).size:
            progress.report("Simulating", 1 - alive.size / len(starts))
            if (work := work + alive.size + _ROUND_COST) > MOST_STEPS:
                raise TooLongError
            crowd.advance(alive, horizon)
        if crowd.is_stuck and math.isinf(horizon):
            raise TooLongError
        return Totals(crowd.clock, crowd.down_time, crowd.failures, crowd.earned, crowd.state, work)


class Crowd:
    """Some histories under way."""

    def __init__(
        self, walker: TimedWalker, random: np.random.Generator, starts: Ints, ends: Mask
    ) -> None:
        self._walker, self._random, self._ends, count = walker, random, ends, len(starts)
        self.state, self.is_alive, self.is_stuck = starts.copy(), np.ones(count, bool), False
        self.clock, self.down_time, self.failures = np.zeros((3, count))
        self.earned = np.zeros((count, len(walker.rewards)))
        self._segment, self._due_arrow = np.zeros((2, count), int)
        self._due = np.full(count, np.inf)
        # Told of each jump, with its histories and arrows.
        self.on_jump: Callable[[Ints, Ints], None] = lambda *_: None
        self._start_clocks(np.arange(count))

    def _start_clocks(self, who: Ints) -> None:
        self._due[who] = np.inf
        for arrow, distribution in self._walker.timing.durations.items():
            here = who[self.state[who] == self._walker.blueprint.transitions.sources[arrow]]
            times = self.clock[here] + _drawn(distribution, self._random, here.size)
            sooner = times < self._due[here]
            self._due[here[sooner]], self._due_arrow[here[sooner]] = times[sooner], arrow

    def _jump(
        self, who: Ints, arrows: Ints, phases: Ints, is_duration: Mask | bool = False
    ) -> None:
        blueprint = self._walker.blueprint
        before, after = self.state[who], blueprint.transitions.targets[arrows]
        self.failures[who] += blueprint.states.down[after] & ~blueprint.states.down[before]
        self.earned[who] += self._walker.per_jump[phases, arrows]
        self.state[who] = after
        entered = who[(before != after) | is_duration]
        self.is_alive[entered] &= ~self._ends[self.state[entered]]
        self._start_clocks(entered)
        self.on_jump(who, arrows)

    def _next_jumps(self, who: Ints, phases: Ints) -> tuple[Floats, Ints]:
        walker, random, states = self._walker, self._random, self.state[who]
        times, arrows = self._due[who], self._due_arrow[who]

        def race(among: Ints, when: Floats, which: Ints | int) -> None:
            wins = when < times[among]
            times[among[wins]], arrows[among[wins]] = (
                when[wins],
                np.broadcast_to(which, wins.shape)[wins],
            )

        for number, choice in enumerate(walker.constant):
            among = np.flatnonzero((phases == number) & (choice.totals[states] > 0))
            totals = choice.totals[states[among]]
            when = self.clock[who[among]] + random.standard_exponential(among.size) / totals
            race(among, when, choice.at(states[among], random.random(among.size) * totals))
        for number, own, hazard in walker.ageing:
            for arrow in own.tolist():
                among = np.flatnonzero(
                    (phases == number) & (states == walker.blueprint.transitions.sources[arrow])
                )
                amounts = random.standard_exponential(among.size)
                race(among, hazard.next_after(self.clock[who[among]], amounts), arrow)
        return times, arrows

    def advance(self, who: Ints, horizon: float) -> None:
        """Each to its next jump, the next date, or the horizon."""
        walker = self._walker
        walker.list_dates(int(self._segment[who].max()))
        dates, phases = walker.dates[self._segment[who]], walker.phases[self._segment[who]]
        with np.errstate(all="ignore"):
            times, arrows = self._next_jumps(who, phases)
        until = np.minimum(np.minimum(times, dates), horizon)
        if until.max() > walker.rates_known_until:
            raise TooLongError
        stays = np.where(until < 1e300, until - self.clock[who], 0)
        self.down_time[who] += stays * walker.blueprint.states.down[self.state[who]]
        self.earned[who] += stays[:, None] * walker.per_time[phases, self.state[who]]
        self.clock[who] += stays
        ended = (until >= horizon) | (until >= 1e300)
        self.is_alive[who[ended]] = False
        self.is_stuck |= bool(ended.any())
        jumps = ~ended & (times <= dates)
        self._jump(who[jumps], arrows[jumps], phases[jumps], (times == self._due[who])[jumps])
        self._inspect(who[~ended & ~jumps], walker.moves)

    def _inspect(self, who: Ints, schedules: Sequence[_Choice]) -> None:
        for number, choice in enumerate(schedules):
            seen = who[self._walker.inspects[self._segment[who], number] & self.is_alive[who]]
            arrows = choice.at(self.state[seen], self._random.random(seen.size))
            moved = seen[arrows >= 0]
            self._jump(moved, arrows[arrows >= 0], self._walker.phases[self._segment[moved]])
        self._segment[who] += 1
