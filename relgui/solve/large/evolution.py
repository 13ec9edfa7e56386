"""A large chain over time. Short times are stepped to, and long ones go by the resolvent."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats
from relgui.solve.estimates import Estimates
from relgui.solve.evolution import Evolution
from relgui.solve.large import chebyshev
from relgui.solve.large.leaving import Parts
from relgui.solve.large.moments import Moments
from relgui.solve.large.resolvent import Resolvent
from relgui.solve.large.sparse_rates import SparseRates
from relgui.solve.large.steady import Steady, change_of_shape
from relgui.solve.large.uniformisation import Uniformisation
from relgui.solve.large.walk import Jumps, pace_of
from relgui.solve.rates import Rates

# Up to so many steps are quicker than the resolvent.
FEW_STEPS = 1500
# Transitions that may be stepped over when the resolvent has left too few digits: in some state,
# or in a figure. About a billion take a second.
WORK_FOR_A_STATE, WORK_FOR_A_FIGURE = 5e9, 1e11
MOST_STATES_SQUARED_AT_NEED = 1500
_ENOUGH_DIGITS = 10
# Only a chain this many jumps deep can keep time so well that the series would miss its rhythm.
_DEEP = 500
_WINDOW = chebyshev.MOST_TAU / chebyshev.LEAST_TAU
_TAU = 36.0


class LargeEvolution:
    """See `Evolution`. `probes` gives weights whose totals will probably be asked for."""

    def __init__(
        self, rates: Rates, start: Floats, wanted_digits: int, probes: Callable[[], list[Floats]]
    ) -> None:
        if not isinstance(rates, SparseRates):
            rates = SparseRates.of(rates.size, rates.sources, rates.targets, rates.values)
        self._rates, self._start, self._wanted_digits = rates, start, wanted_digits
        self._wanted = 10.0 ** -(wanted_digits + 0.5)
        self._first_probes = probes
        self._pace = pace_of(rates)
        self._steady: Steady | None = None
        self._steady_until = 0.0
        self._windows: dict[int, Resolvent] = {}
        self._recorded: Uniformisation | None = None
        self._last: tuple[bytes, Moments] | None = None
        self.methods: dict[str, None] = {}

    @cached_property
    def _probes(self) -> Floats:
        return np.array([probe for probe in self._first_probes() if probe.any()], float)

    def at(self, times: Floats) -> tuple[Estimates, Estimates]:
        found = self._solved(times, None)
        return found.at, found.mean

    def totals(self, times: Floats, weights: Floats) -> tuple[Estimates, Estimates]:
        if not weights.any():
            return (Estimates(*np.zeros((2, len(times)))),) * 2
        known = (at for at, probe in enumerate(self._probes) if np.array_equal(probe, weights))
        if (column := next(known, None)) is None:
            column, self._probes = len(self._probes), np.vstack([self._probes, weights])
            self._recorded = self._last = None
        if self._last is None or self._last[0] != times.tobytes():
            self._last = times.tobytes(), self._solved(times, self._probes)
        found = self._last[1]
        return found.at.column(column), found.mean.column(column)

    def shape_without_last(self, time: float) -> Estimates:
        size = self._rates.size
        if not (self._steady and self._steady.begins <= time):
            with np.errstate(all="ignore"):
                self._steady = self._dying_shape(time) or self._steady
        if self._steady and self._steady.begins <= time and self._rates.exit_rates[:-1].all():
            shape = self._steady.moving[:-1]
            return Estimates.within(shape / shape.sum(), 2 * self._steady.error)
        if size <= MOST_STATES_SQUARED_AT_NEED:
            return self._squaring.shape_without_last(time)
        return Estimates(np.zeros(size - 1), np.full(size - 1, np.inf))

    def _dying_shape(self, time: float) -> Steady | None:
        """Looks for it after a hundred lives, while the probability left is still in range."""
        life = Resolvent(self._parts, self._start, 1 / time).step(self._start)[:-1].sum() * time
        early = min(time, 100 * float(life)) or time
        return Resolvent(self._parts, self._start, _TAU / early).steady_by(early, self._wanted)

    @cached_property
    def _jumps(self) -> Jumps:
        return Jumps(self._rates)

    @cached_property
    def _parts(self) -> Parts:
        return Parts(self._rates)

    @cached_property
    def _squaring(self) -> Evolution:
        return Evolution(self._rates, self._start, self._wanted_digits)

    def _stepping(self, probes: Floats | None) -> Uniformisation:
        if probes is not None and self._recorded:
            return self._recorded
        found = Uniformisation(self._rates, self._jumps, self._start, probes, self._wanted)
        self._recorded = self._recorded if probes is None else found
        return found

    def _solved(self, times: Floats, probes: Floats | None) -> Moments:
        found = Moments.blank(len(times), self._rates.size if probes is None else len(probes))
        for part in (found.at, found.mean):
            part.raw[times == 0] = self._start if probes is None else probes @ self._start
            part.errors[times == 0] = 0
        rows = [row for row in np.argsort(times).tolist() if times[row] > 0]
        with np.errstate(all="ignore"):
            early = [row for row in rows if times[row] * self._pace <= FEW_STEPS]
            self._step(found, early, times, probes, math.inf)
            late = rows[len(early) :]
            if late and not self._has_rhythm(float(times.max())):
                self._leap(found, late, times, probes)
            if late:
                self._mend(found, late, times, probes)
        return found

    def _step(
        self, found: Moments, rows: list[int], times: Floats, probes: Floats | None, work: float
    ) -> None:
        stepping = self._stepping(probes) if rows else None
        for at, row in enumerate(rows):
            assert stepping is not None
            self.methods["uniformisation"] = None
            time = float(times[row])
            stepped = stepping.at(time, work, until_steady=True)
            steady, last = stepping.steady, float(times[rows[-1]])
            if stepped is None and steady and steady.begins <= time:
                if self._holds(steady, last):
                    found.improve(rows[at:], steady.at(times[rows[at:]], probes))
                    return
                stepped = stepping.at(time, work, until_steady=False)
            if stepped is None:
                return
            found.improve([row], stepped)
            self._steady = self._steady or steady

    def _holds(self, steady: Steady, until: float) -> bool:
        """A change too slow to show where the shape was found would show in a step this long."""
        if steady is self._steady and until <= self._steady_until:
            return True
        if until > 4 * steady.begins:
            shape, rate = steady.moving / steady.moving.sum(), 1 / until
            later = Resolvent(self._parts, shape, max(rate, steady.decay)).step(shape)
            change = change_of_shape(shape, later, self._rates.exit_rates > 0)
            if change > 4 * (steady.error + self._wanted):
                return False
        self._steady, self._steady_until = steady, until
        return True

    def _window(self, number: int) -> tuple[Resolvent, float]:
        """The resolvent for one span of times, and where that span begins."""
        begin = FEW_STEPS / self._pace * _WINDOW**number
        if number not in self._windows:
            self._windows[number] = Resolvent(self._parts, self._start, chebyshev.LEAST_TAU / begin)
        return self._windows[number], begin

    def _window_of(self, time: float) -> int:
        return int((math.log(time) + math.log(self._pace / FEW_STEPS)) / math.log(_WINDOW))

    def _leap(self, found: Moments, rows: list[int], times: Floats, probes: Floats | None) -> None:
        while rows:
            first, last = float(times[rows[0]]), float(times[rows[-1]])
            if self._steady and self._steady.begins <= first and self._holds(self._steady, last):
                self.methods["the decay of a steady shape"] = None
                found.improve(rows, self._steady.at(times[rows], probes))
                return
            if probes is None:
                resolvent, end = Resolvent(self._parts, self._start, _TAU / first), 2 * first
            else:
                resolvent, begin = self._window(self._window_of(first))
                end = max(first, begin * _WINDOW)
            within = [row for row in rows if times[row] <= end]
            rows = rows[len(within) :]
            if steady := resolvent.steady_by(first, self._wanted):
                self._steady, self._steady_until = steady, end
                self.methods["the decay of a steady shape"] = None
                found.improve(within, steady.at(times[within], probes))
            else:
                self.methods["a Chebyshev series in the resolvent"] = None
                found.improve(within, resolvent.at(times[within], probes, self._wanted))

    @cached_property
    def _is_deep(self) -> bool:
        return self._rates.spread_from(self._start == self._start.max())[1] > _DEEP

    def _has_rhythm(self, until: float) -> bool:
        """A cycle that keeps time spoils the series at the scale of its period, but goes unseen at
        far longer times. So the shorter scales are tried."""
        if not self._is_deep:
            return False
        everything = np.ones((1, self._rates.size))
        for number in range(1, self._window_of(until) - 1, 2):
            resolvent, begin = self._window(number)
            if resolvent.steady_by(2 * begin, 1e-6):
                break
            if not resolvent.at(np.array([2 * begin]), everything, 1e-9).at.errors[0, 0] < 1e-6:
                return True
        return False

    def _lacking(self, parts: Sequence[Estimates], rows: list[int]) -> list[int]:
        fewest = np.minimum(*(part.row(np.array(rows)).digits.min(1) for part in parts))
        enough = min(self._wanted_digits, _ENOUGH_DIGITS)
        return [row for row, digits in zip(rows, fewest, strict=True) if digits < enough]

    def _mend(self, found: Moments, rows: list[int], times: Floats, probes: Floats | None) -> None:
        """Tries slower methods on the times that lack digits."""
        if not (rows := self._lacking((found.at, found.mean), rows)):
            return
        if self._rates.size <= MOST_STATES_SQUARED_AT_NEED:
            self.methods[Evolution.methods[0]] = None
            parts = self._squaring.at(times[rows])
            found.improve(rows, Moments(*(_totals(part, probes) for part in parts)))
            return
        figures = [
            _totals(part, None if probes is not None else self._probes)
            for part in (found.at, found.mean)
        ]
        work = WORK_FOR_A_FIGURE if self._lacking(figures, rows) else WORK_FOR_A_STATE
        # A deep chain may turn steady long before, or keep to a narrow window of its states.
        whole = len(self._rates.values) + 3 * self._rates.size
        if not self._is_deep:
            rows = [row for row in rows if times[row] * self._pace * whole <= work]
        self._step(found, rows, times, probes, work)


def _totals(part: Estimates, probes: Floats | None) -> Estimates:
    if probes is None:
        return part
    columns = [part.total(probe) for probe in probes]
    return Estimates(
        *(np.column_stack([getattr(c, key) for c in columns]) for key in ("raw", "errors"))
    )
