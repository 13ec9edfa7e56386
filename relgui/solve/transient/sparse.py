"""A large chain over time. Short times are stepped to, and long ones go by the resolvent."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from relgui.model.arrays import Floats
from relgui.runtime import memory
from relgui.solve.accuracy import LARGE_DIGITS
from relgui.solve.estimates import Estimates
from relgui.solve.linear.block_triangular import Parts
from relgui.solve.rates import Rates
from relgui.solve.sparse.sparse_rates import SparseRates
from relgui.solve.transient import chebyshev
from relgui.solve.transient.dense import DenseTransient
from relgui.solve.transient.quasi_stationary import QuasiStationary, change_of_shape
from relgui.solve.transient.resolvent import Resolvent
from relgui.solve.transient.reversibility import is_reversible
from relgui.solve.transient.snapshots import Snapshots
from relgui.solve.transient.uniformisation import Uniformisation
from relgui.solve.transient.uniformised_steps import Jumps, pace_of

# Up to so many steps are quicker than the resolvent.
FEW_STEPS = 1500
# Transitions that may be stepped over when the resolvent has left too few digits: in a curve,
# in some state, or in a figure. About a billion take a second.
WORK_FOR_A_CURVE, WORK_FOR_A_STATE, WORK_FOR_A_FIGURE = 2e9, 6e9, 1e11
MOST_STATES_SQUARED_AT_NEED = 6000
_MOST_STATES_SQUARED_FOR_A_HAZARD = 1500
_SQUARING_SPEED = 20  # multiplications in the time of one such transition
_STEADY, _SERIES = "the decay of a steady shape", "a Chebyshev series in the resolvent"
# Only a chain this many jumps deep can keep time so well that the series would miss its rhythm.
_DEEP = 500
_WINDOW = chebyshev.MOST_TAU / chebyshev.LEAST_TAU
# Steps in a time. It takes many to follow a state's decay to the end.
_TAU, _PATIENT_TAU = 36.0, 400.0


class SparseTransient:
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
        self._steady: QuasiStationary | None = None
        self._steady_until = 0.0
        self._windows: dict[int, Resolvent] = {}
        self._recorded: Uniformisation | None = None
        self._last: tuple[bytes, Snapshots] | None = None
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
        """Undefined, if it is not steady and the chain is too large to square."""
        size = self._rates.size
        if not (self._steady and self._steady.begins <= time):
            with np.errstate(all="ignore"):
                self._steady = self._dying_shape(time) or self._steady
        steady, all_move = self._steady, self._rates.exit_rates[:-1].all()
        if steady and steady.begins <= time and all_move and not steady.is_empty:
            return Estimates.within(steady.moving[:-1] / steady.moving.sum(), 2 * steady.error)
        if size <= min(_MOST_STATES_SQUARED_FOR_A_HAZARD, MOST_STATES_SQUARED_AT_NEED):
            return self._squaring.shape_without_last(time)
        return Estimates(np.full(size - 1, np.nan), np.zeros(size - 1))

    def _dying_shape(self, time: float) -> QuasiStationary | None:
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
    def _squaring(self) -> DenseTransient:
        return DenseTransient(self._rates, self._start, self._wanted_digits)

    def _stepping(self, probes: Floats | None) -> Uniformisation:
        if probes is not None and self._recorded:
            return self._recorded
        found = Uniformisation(self._rates, self._jumps, self._start, probes, self._wanted)
        self._recorded = self._recorded if probes is None else found
        return found

    def _solved(self, times: Floats, probes: Floats | None) -> Snapshots:
        found = Snapshots.blank(len(times), self._rates.size if probes is None else len(probes))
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
                self._wait(found, self._lacking((found.at, found.mean), late), times, probes)
            self._mend(found, self._lacking((found.at, found.mean), late), times, probes)
        for part in (found.at, found.mean):
            part.raw[np.isinf(part.errors)] = np.nan
        return found

    def _step(
        self, found: Snapshots, rows: list[int], times: Floats, probes: Floats | None, work: float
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

    def _holds(self, steady: QuasiStationary, until: float) -> bool:
        """A change too slow to show where the shape was found would show in a step this long."""
        if steady.is_empty or (steady is self._steady and until <= self._steady_until):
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

    def _leap(
        self, found: Snapshots, rows: list[int], times: Floats, probes: Floats | None
    ) -> None:
        while rows:
            first, last = float(times[rows[0]]), float(times[rows[-1]])
            if self._steady and self._steady.begins <= first and self._holds(self._steady, last):
                self.methods[_STEADY] = None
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
                self.methods[_STEADY] = None
                found.improve(within, steady.at(times[within], probes))
            else:
                self.methods[_SERIES] = None
                found.improve(within, resolvent.at(times[within], probes, self._wanted))
            resolvent.release()

    @cached_property
    def _is_deep(self) -> bool:
        return self._rates.spread_from(self._start == self._start.max())[1] > _DEEP

    @cached_property
    def _is_reversible(self) -> bool:
        return is_reversible(self._rates)

    def _has_rhythm(self, until: float) -> bool:
        """A cycle that keeps time spoils the series at the scale of its period, but goes unseen at
        far longer times. So the shorter scales are tried."""
        if not self._is_deep or self._is_reversible:
            return False
        everything = np.ones((1, self._rates.size))
        for number in range(1, self._window_of(until) - 1, 2):
            resolvent, begin = self._window(number)
            if resolvent.steady_by(2 * begin, 1e-6):
                break
            error = resolvent.at(np.array([2 * begin]), everything, 1e-9).at.errors[0, 0]
            resolvent.release()
            if not error < 1e-6:
                return True
        return False

    def _lacking(self, parts: Sequence[Estimates], rows: list[int]) -> list[int]:
        if not rows:
            return []
        fewest = np.minimum(*(part.row(np.array(rows)).digits.min(1) for part in parts))
        enough = min(self._wanted_digits, LARGE_DIGITS)
        return [row for row, digits in zip(rows, fewest, strict=True) if digits < enough]

    def _allowed(self, found: Snapshots, rows: list[int], probes: Floats | None) -> float:
        """How much work the missing digits are worth."""
        if len(found.at) > 1:
            return min(WORK_FOR_A_CURVE, WORK_FOR_A_STATE)
        sums = None if probes is not None else self._probes
        figures = [_totals(part, sums) for part in (found.at, found.mean)]
        return WORK_FOR_A_FIGURE if self._lacking(figures, rows) else WORK_FOR_A_STATE

    def _wait(
        self, found: Snapshots, rows: list[int], times: Floats, probes: Floats | None
    ) -> None:
        """Takes many short steps of the resolvent: to the first of these times, and to the last."""
        each = (len(self._rates.values) + 3 * self._rates.size) * (4 if self._is_deep else 20)
        # It is decay that this mends. That shows at the last time, and spares the mean.
        if not rows or times[rows[-1]] < times.max():
            return
        if not (found.at.row(rows[-1]).digits < found.mean.row(rows[-1]).digits - 1).any():
            return
        if _PATIENT_TAU * each > self._allowed(found, rows, probes):
            return
        for row in dict.fromkeys((rows[0], rows[-1])):
            time = float(times[row])
            resolvent = Resolvent(self._parts, self._start, _PATIENT_TAU / time)
            steady = resolvent.steady_by(time, self._wanted, patient=True)
            if steady and self._holds(steady, float(times[rows[-1]])):
                self.methods[_STEADY] = None
                later = [row for row in rows if times[row] >= steady.begins]
                found.improve(later, steady.at(times[later], probes))
                return
            found.improve([row], resolvent.after_waiting(time, probes, self._wanted))

    def _mend(
        self, found: Snapshots, rows: list[int], times: Floats, probes: Floats | None
    ) -> None:
        """Tries the methods that never subtract, on times that lack digits."""
        if not rows:
            return
        work = self._allowed(found, rows, probes)
        size, steps = self._rates.size, float(times[rows[-1]]) * self._pace
        squaring = (math.log2(steps + 1) + 10) * size**3 / _SQUARING_SPEED
        can_square = (
            size <= MOST_STATES_SQUARED_AT_NEED
            and squaring < 3 * work
            and memory.fits(50 * size**2)
        )
        work = min(work, squaring) if can_square else work
        # A deep chain may turn steady long before, or keep to a narrow window of its states.
        each = 0 if self._is_deep else len(self._rates.values) + 3 * size
        self._step(
            found,
            [row for row in rows if times[row] * self._pace * each <= work],
            times,
            probes,
            work,
        )
        if can_square and (rows := self._lacking((found.at, found.mean), rows)):
            self.methods[DenseTransient.methods[0]] = None
            parts = self._squaring.at(times[rows])
            found.improve(rows, Snapshots(*(_totals(part, probes) for part in parts)))


def _totals(part: Estimates, probes: Floats | None) -> Estimates:
    if probes is None:
        return part
    columns = [part.total(probe) for probe in probes]
    return Estimates(
        *(np.column_stack([getattr(c, key) for c in columns]) for key in ("raw", "errors"))
    )
