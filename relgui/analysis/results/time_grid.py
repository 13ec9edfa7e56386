"""The times at which a curve is calculated, so that no step, corner or peak is missed."""

import numpy as np

from relgui.analysis.solutions.protocol import Solution
from relgui.model.arrays import Floats
from relgui.model.compiled.ageing_rate import subdivided

_POINTS, _POINTS_PER_PIECE = 200, 12
MOST_DATES = 160  # more inspections and phases than this cannot be told apart on a plot
_JUST_AFTER = 1 + 1e-12


def time_grid(solution: Solution, horizon: float, *, log: bool) -> Floats:
    grid = _smooth_grid(solution, horizon, log=log)
    return with_dates(grid, solution, MOST_DATES)


def with_dates(times: Floats, solution: Solution, most: int) -> Floats:
    """Adds the instants just before and after each inspection or change of phase, a few times in
    the settling that follows each, and times round the breakpoints of ageing rates."""
    times = _with_breakpoints(times, solution, most)
    horizon = float(times[-1])
    dates = np.array(solution.time_axis.calendar.dates_until(horizon, most))
    if not dates.size:
        return times
    settling = np.geomspace(
        min(solution.time_axis.shortest_stay / 2, horizon / 500), horizon / 100, 5
    )
    later = (dates[:, None] + (settling if dates.size < most / 4 else settling[:0])).ravel()
    more = np.concatenate([dates, np.maximum(dates * _JUST_AFTER, horizon * 1e-9), later])
    return np.union1d(times, more[(more >= times[0]) & (more <= horizon)])


def _with_breakpoints(times: Floats, solution: Solution, most: int) -> Floats:
    horizon = float(times[-1])
    if not (solution.time_axis.ages and horizon):
        return times
    breakpoints = solution.time_axis.breakpoints(max(times[0], horizon * 1e-9), horizon, most)
    return np.union1d(times, subdivided(breakpoints, _POINTS_PER_PIECE))


def _smooth_grid(solution: Solution, horizon: float, *, log: bool) -> Floats:
    earliest = min(solution.time_axis.shortest_stay / 20, horizon / 1000)
    if log:
        return np.geomspace(earliest, horizon, _POINTS)
    even = np.linspace(0, horizon, _POINTS + 1)
    # A quick start-up would fall between two even points.
    early = np.geomspace(max(earliest, horizon * 1e-6), even[8], 32, endpoint=False)
    return np.union1d(even, early)
