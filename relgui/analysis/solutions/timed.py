"""The measures of a chain with inspections, phases, ageing or durations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from relgui.analysis.solutions import fit_errors
from relgui.analysis.solutions.chain_solution import ChainSolution, ChainSteadyState, ChainTransient
from relgui.analysis.solutions.dense import ELIMINATION, DenseSolution
from relgui.analysis.solutions.phase_type_expansion import PhaseTypeExpansion, Tallies, stage_count
from relgui.analysis.solutions.protocol import PHASE_TYPE, Ability, TimeAxis
from relgui.analysis.solutions.timed_assumptions import timed_assumptions
from relgui.model.arrays import Floats, Mask
from relgui.model.compiled.chain import Chain
from relgui.model.distributions import FIXED
from relgui.model.errors import ModelError
from relgui.model.problems import Problem, Severity
from relgui.solve.estimates import Estimates
from relgui.solve.timed import ageing, independent_calendars
from relgui.solve.timed.phase_type import is_exact, misfit
from relgui.solve.timed.system import Engine, Life, NoAnswerError, System

_TINY = 1e-305
# Each date adds a rounding. Only fewer digits than this are worth a warning.
_PERIODIC_DIGITS = 9


def _undefined(count: int = 1) -> Estimates:
    return Estimates(np.full(count, np.nan), np.zeros(count))


def _columns(found: Estimates, columns: slice | int) -> Estimates:
    return Estimates(
        np.atleast_1d(found.raw[..., columns]), np.atleast_1d(found.errors[..., columns])
    )


class _Fit:
    """The chain with one choice of stages, as it is and stopped at its first failure."""

    def __init__(self, chain: Chain, count: int, count_if_fixed: int) -> None:
        self._chain, self.expansion = chain, PhaseTypeExpansion(chain, count, count_if_fixed)
        self.down: Mask = chain.blueprint.down[self.expansion.drawn]

    def _engine(self, system: System) -> Engine:
        if any(regime.ageing for regime in system.regimes):
            return ageing.Ageing(system, 1 / float(self._chain.exit_rates.max() or 1))
        return independent_calendars.engine_for(system)

    @cached_property
    def whole(self) -> Engine:
        return self._engine(self.expansion.system)

    @cached_property
    def stopped_system(self) -> System:
        return self.expansion.system.stopped_at(self.down, self.expansion.tallies.size)

    @cached_property
    def stopped(self) -> Engine:
        return self._engine(self.stopped_system)


class TimedSolution(ChainSolution):
    def __init__(self, chain: Chain, wanted_digits: int, typical: DenseSolution) -> None:
        """`typical` has constant rates in place of the real ones. It answers only questions about
        the graph, such as whether failure is possible."""
        self._typical = typical
        assert chain.timing
        self.timing = timing = chain.timing
        if chain.blueprint.truncation:
            raise ModelError(
                f"A cut-off has no bounds in a model with {timing.in_words}. Remove it."
            )
        fitted = {
            distribution.kind
            for distribution in timing.durations.values()
            if not is_exact(distribution)
        }
        self.is_fitted, self._has_fixed, self._has_others = (
            bool(fitted),
            FIXED in fitted,
            bool(fitted - {FIXED}),
        )
        most = 1 if self.is_fitted else ageing.DIGITS if timing.ages else _PERIODIC_DIGITS
        if not timing.calendar.lines_up:
            most = min(most, independent_calendars.DIGITS)
        super().__init__(chain, min(wanted_digits, most))
        self.approximation = PHASE_TYPE if self.is_fitted else ""
        self.stages = stage_count(chain)
        self._missing: dict[str, Problem] = {}

    def obstacle_to(self, ability: Ability) -> str:
        return self.timing.in_words if ability is Ability.CONSTANT_RATES else ""

    @cached_property
    def time_axis(self) -> TimeAxis:
        timing = self.timing
        longest = max((each.mean_duration for each in timing.durations.values()), default=0)
        return TimeAxis(
            self._typical.time_axis.shortest_stay,
            timing.calendar,
            [phase.name for phase in self.chain.blueprint.phases],
            timing.ages,
            1 / float(self._typical.rates.values.min(initial=1)) if timing.ages else longest,
            lambda begin, end, most: timing.breakpoints(begin, end, most)[0],
            self._typical,
        )

    def method(self, *, at_times: bool) -> str:
        if self.timing.ages:
            return "Radau IIA collocation in log t, at two orders"
        if not self.timing.calendar.lines_up:
            return f"{ELIMINATION}, averaged over the offset between the calendars"
        if self.timing.calendar.period:
            return f"{ELIMINATION} on one cycle; at a time, repeated squaring of the cycle"
        return DenseSolution.method(self._typical, at_times=at_times)

    @property
    def assumptions(self) -> list[str]:
        return [*timed_assumptions(self.timing, self.chain.blueprint), *super().assumptions]

    @property
    def can_fail(self) -> bool:
        return self._typical.can_fail

    @cached_property
    def fits(self) -> list[_Fit]:
        """The full one; then two with fewer stages for fixed times; then two for the others."""
        count, fewer = self.stages, (self.stages // 2, self.stages // 4)
        counts = [(count, count)]
        counts += [(count, less) for less in fewer] * self._has_fixed
        counts += [(less, count) for less in fewer] * self._has_others
        return [_Fit(self.chain, *both) for both in counts]

    @cached_property
    def _misfit(self) -> float:
        return max(
            misfit(distribution, self.stages)
            for distribution in self.timing.durations.values()
            if distribution.kind != FIXED
        )

    def merged(self, fits: Sequence[Estimates]) -> Estimates:
        """How far the coarser fits lie from the full one gives its error."""
        best = fit_errors.extrapolated(*fits[:3]) if self._has_fixed else fits[0]
        if not self._has_others:
            return best
        more = fit_errors.of_fitted(fits[0], fits[-2], fits[-1], self._misfit)
        return Estimates(best.raw, best.errors + more)

    @property
    def remarks(self) -> list[Problem]:
        fitted = (
            f"Durations are fitted by up to {self.stages} exponential stages each, and only the "
            "digits that the fit supports are shown."
        )
        return [*self._missing.values(), *[Problem(Severity.INFO, fitted)] * self.is_fitted]

    def _lacks(
        self, what: str, error: NoAnswerError, severity: Severity = Severity.WARNING
    ) -> None:
        self._missing[what] = Problem(severity, f"There is no {what}, since {error}.")

    @cached_property
    def _lives(self) -> list[Life] | None:
        if self.timing.ages and not (
            self._typical.fails_for_certain or self._comes_to_rest(stopped=True)
        ):
            return None
        try:
            return [fit.stopped.life(fit.down) for fit in self.fits]
        except NoAnswerError as error:
            self._lacks("MTTF", error)
            return None

    def _comes_to_rest(self, *, stopped: bool) -> bool:
        rates = self._typical.rates.stopped_at(self.down) if stopped else self._typical.rates
        reached = rates.reachable_from(self.chain.start > 0)
        return all(len(each) == 1 or not reached[each[0]] for each in rates.closed_classes())

    def _of_life(self, part: Callable[[Life], Estimates], count: int = 1) -> Estimates:
        return (
            self.merged([part(life) for life in self._lives]) if self._lives else _undefined(count)
        )

    @cached_property
    def fails_for_certain(self) -> bool:
        """The dates can shut a way of escape that the arrows seem to leave open, or open one."""
        if not self.can_fail or not (
            self._typical.fails_for_certain or self.timing.calendar.period
        ):
            return False
        return not self._lives[0].escape.raw[0] if self._lives else self._typical.fails_for_certain

    @cached_property
    def mttf(self) -> Estimates:
        if not self.fails_for_certain:
            return self._typical.estimated(np.inf)
        return self._of_life(lambda life: life.mean)

    @cached_property
    def mttf_sd(self) -> Estimates:
        def deviation(life: Life) -> Estimates:
            mean, half = life.mean, life.half_square()
            if not mean[0].is_ordinary:
                return mean
            if not half[0].is_ordinary:
                return _undefined() if half[0].out_of_range else half
            spread = np.sqrt(np.maximum(2 * half.raw - mean.raw**2, _TINY))
            return Estimates(spread, (half.errors + mean.raw * mean.errors) / spread)

        try:
            return self._of_life(deviation) if self.fails_for_certain else self.mttf
        except NoAnswerError as error:
            self._lacks("standard deviation", error)
            return _undefined()

    @cached_property
    def mttf_from_each(self) -> Estimates:
        if not self._lives:
            return _undefined(len(self.down))
        pairs = zip(self._lives, self.fits, strict=True)
        return self.merged([life.mean_from_each.row(fit.expansion.entries) for life, fit in pairs])

    @cached_property
    def chance_of_failing(self) -> Estimates:
        if self.can_fail and not self.fails_for_certain:
            return self._of_life(lambda life: life.chance)
        return self._typical.estimated(float(self.can_fail))

    @property
    def chance_of_never_failing(self) -> Estimates:
        return (
            self._of_life(lambda life: life.escape)
            if self.can_fail
            else self._typical.estimated(1.0)
        )

    def earned_until_failure(self, reward: str) -> Estimates:
        if not (self._lives and self.mttf[0].value < np.inf):
            return _undefined()
        return self.net(self._of_life(lambda life: life.tallies), reward)

    @cached_property
    def tallies(self) -> Tallies:
        return self.fits[0].expansion.tallies

    def net(self, found: Estimates, reward: str) -> Estimates:
        gains, costs = (_columns(found, self.tallies.gains(reward) + at) for at in (0, 1))
        return Estimates(gains.raw - costs.raw, gains.errors + costs.errors)

    @cached_property
    def averages(self) -> Estimates:
        """Of each tally, in the long run."""
        try:
            if not self.timing.ages or self._comes_to_rest(stopped=False):
                return self.merged([fit.whole.steady_state() for fit in self.fits])
            systems = [fit.expansion.system.in_old_age() for fit in self.fits]
            old = [independent_calendars.engine_for(system) for system in systems if system]
            if old and all(engine.forgets_its_start for engine in old):
                return self.merged([engine.steady_state() for engine in old])
            self._lacks(
                "long run", NoAnswerError("the rates keep changing with age"), Severity.INFO
            )
        except NoAnswerError as error:
            self._lacks("long run", error)
        return _undefined(self.tallies.count)

    @cached_property
    def steady_state(self) -> ChainSteadyState:
        return _Averages(self)

    @cached_property
    def earliest(self) -> dict[bool, Floats]:
        """For each drawn state, as it is and before failure: until when it is surely empty."""
        fit, found = self.fits[0], {}
        for stopped, system in ((False, fit.expansion.system), (True, fit.stopped_system)):
            found[stopped] = np.minimum.reduceat(system.earliest(), fit.expansion.entries)
        return found

    def _transient(self, times: Floats) -> ChainTransient:
        return _Moments(self, times)


class _Averages(ChainSteadyState):
    """Over the settled cycle."""

    solution: TimedSolution

    @cached_property
    def probabilities(self) -> Estimates:
        return _columns(self.solution.averages, self.solution.tallies.time_in)

    @property
    def failure_frequency(self) -> Estimates:
        return _columns(self.solution.averages, self.solution.tallies.failures)

    @property
    def visits(self) -> Estimates:
        return _columns(self.solution.averages, self.solution.tallies.visits)

    def reward(self, name: str) -> Estimates:
        return self.solution.net(self.solution.averages, name)


class _Moments(ChainTransient):
    """At the instant of an inspection, everything is as it was just before."""

    solution: TimedSolution

    def _solved(self, *, stopped: bool) -> list[Estimates]:
        found = [(f.stopped if stopped else f.whole).at(self.times) for f in self.solution.fits]
        now, totals = (self.solution.merged(fits) for fits in zip(*found, strict=True))
        # A 0 is exact only in a state that cannot have been reached yet.
        reached = self.times[:, None] > np.maximum(self.solution.earliest[stopped], 0) * (1 + 1e-15)
        now.errors[:, self.solution.tallies.time_in] += _TINY * reached
        if any(
            distribution.kind == "lognormal"
            for distribution in self.solution.timing.durations.values()
        ):
            # Its tail outlasts that of any stages, so a value is not known to be out of range.
            now.errors[(now.errors > 0) & (now.raw < 1e-280)] = 1e-100
        now.errors[self.times == 0] = 0
        return [now, totals]

    @cached_property
    def _whole(self) -> list[Estimates]:
        return self._solved(stopped=False)

    @cached_property
    def _unfailed(self) -> Estimates:
        return self._solved(stopped=True)[0]

    @property
    def probabilities(self) -> Estimates:
        return _columns(self._whole[0], self.solution.tallies.time_in)

    @property
    def time_spent(self) -> Estimates:
        return _columns(self._whole[1], self.solution.tallies.time_in)

    @property
    def mean_probabilities(self) -> Estimates:
        times = self.times[:, None]
        mean = self.time_spent.times(1 / np.where(times > 0, times, 1))
        return Estimates(np.where(times > 0, mean.raw, self.probabilities.raw), mean.errors)

    @property
    def failure_frequency(self) -> Estimates:
        return _columns(self._whole[0], self.solution.tallies.failures)

    @property
    def expected_failures(self) -> Estimates:
        return _columns(self._whole[1], self.solution.tallies.failures)

    def reward(self, name: str) -> Estimates:
        return self.solution.net(self._whole[0], name)

    def accumulated(self, name: str) -> Estimates:
        return self.solution.net(self._whole[1], name)

    @property
    def reliability(self) -> Estimates:
        return _columns(self._unfailed, self.solution.tallies.time_in).share(~self.solution.down)

    @property
    def unreliability(self) -> Estimates:
        return _columns(self._unfailed, self.solution.tallies.time_in).share(self.solution.down)

    @cached_property
    def hazard(self) -> Estimates:
        """It is left undefined once R(t) has fallen out of range."""
        reliability = self.reliability
        found = _columns(self._unfailed, self.solution.tallies.failures).over(reliability)
        lost = reliability.raw < 1e-280
        return Estimates(np.where(lost, np.nan, found.raw), np.where(lost, 0, found.errors))
