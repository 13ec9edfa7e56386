"""A rate that depends on the system's age t, with the times at which its shape changes.

Sampling a rate can step over a short period of stress. So the time axis is bisected, with interval
arithmetic on the rate's expression, until the rate is smooth on every piece. The ends of the pieces
are its breakpoints. A kink is a breakpoint where a min or a max changes from one argument to
another.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relgui.model.arrays import Floats
from relgui.model.errors import ExpressionError
from relgui.model.expressions.enclosure import Enclosure
from relgui.model.expressions.scope import Scope
from relgui.model.expressions.syntax import TIME
from relgui.model.expressions.varying import evaluator_of, in_extended_precision

_OCTAVES = 80  # in one window of the search
_LATEST = 1e280
# A periodic rate has breakpoints without end. A window ends where more pieces than this are open.
_MOST_OPEN_PIECES = 512
_NARROWEST_PIECE, _NARROWEST_KINK = 1e-12, 4e-15  # as shares of t
_PARTS_ROUND_A_KINK = 16
_TYPICAL_AGES = 10.0 ** np.arange(-12, 16, 0.25)
_BREAKPOINTS_FOR_TYPICAL_RATE = 200


@dataclass(frozen=True)
class Window:
    """The breakpoints in a stretch of time, in order. `times` includes the kinks."""

    times: Floats
    kinks: Floats
    end: float


def subdivided(breakpoints: Floats, parts: int) -> Floats:
    """Divides each interval between two breakpoints into `parts` equal parts."""
    if not (count := len(breakpoints)):
        return breakpoints
    return np.interp(np.arange((count - 1) * parts + 1) / parts, np.arange(count), breakpoints)


def _fault(rate: float) -> str:
    return "negative" if rate < 0 else "infinite" if rate > 0 else "undefined"


class AgeingRate:
    def __init__(self, text: str, scope: Scope, place: str = "It") -> None:
        self._evaluate, self._place = evaluator_of(text, scope, [TIME]), place
        self._windows: dict[float, Window] = {}

    def _values(self, times: Floats) -> Floats:
        return np.broadcast_to(in_extended_precision(self._evaluate, {TIME: times}), times.shape)

    def __call__(self, times: Floats) -> Floats:
        values = self._values(times)
        # At t = 0 itself the rate may be infinite, or have only a limit.
        if (bad := ~((values >= 0) & (values < np.inf)) & (times > 0)).any():
            at = int(bad.argmax())
            raise ExpressionError(f"{self._place} is {_fault(values[at])} at t = {times[at]:.6g}.")
        return values

    def typical(self) -> float:
        """Returns a constant rate of the same scale as the ageing rate: 1/t for the first age t at
        which t * rate(t) reaches 1."""
        first, last = _TYPICAL_AGES[[0, -1]]
        breakpoints, _ = self.breakpoints(first, last, _BREAKPOINTS_FOR_TYPICAL_RATE)
        ages = np.union1d(_TYPICAL_AGES, breakpoints)
        values = self._values(ages)
        if not ((values >= 0) & (values < np.inf)).any():
            raise ExpressionError(f"It is {_fault(values[0])} at every t.")
        values = np.nan_to_num(values, posinf=0).clip(0)
        with np.errstate(over="ignore"):
            hazards = values * ages
        acted = np.flatnonzero(hazards >= 1)
        return float(1 / ages[acted[0]] if acted.size else max(values[hazards.argmax()], 1e-16))

    def pauses(self) -> bool:
        """Whether the rate is 0 for some stretch of time. Such a stretch can end only at a kink."""
        kinks = next(self.windows(1)).kinks
        edges = np.concatenate([kinks[:1] / 2, kinks, kinks[-1:] * 2])
        if kinks.size:
            return not self._values((edges[1:] + edges[:-1]) / 2).all()
        return not self._values(_TYPICAL_AGES).any()

    def breakpoints(self, begin: float, end: float, most: int) -> tuple[Floats, float]:
        """At most `most` breakpoints between two positive times, and the time up to which the list
        is complete.
        """
        times = np.zeros(0)
        for window in self.windows(begin):
            times = np.append(times, window.times[(window.times > begin) & (window.times < end)])
            if len(times) > most:
                return times[:most], float(times[most])
            if window.end >= end:
                break
        return times, end

    def windows(self, since: float) -> Iterator[Window]:
        """Consecutive windows, starting with the window that holds the time `since`."""
        # Every caller gets the same windows, and the usual ages lie in one of them.
        begin = 2.0 ** max(-1000, _OCTAVES * math.floor(math.log2(since) / _OCTAVES + 0.5) - 40)
        while begin < _LATEST:
            if begin not in self._windows:
                self._windows[begin] = self._searched(begin)
            window = self._windows[begin]
            if window.end > since:
                yield window
            begin = window.end
        yield Window(np.zeros(0), np.zeros(0), math.inf)

    def _searched(self, begin: float) -> Window:
        """Finds the breakpoints in the window that starts at `begin`, by bisecting each steep
        piece.
        """
        edges = begin * 2.0 ** np.arange(_OCTAVES + 1)
        lows, highs, end = edges[:-1], edges[1:], float(edges[-1])
        times: list[Floats] = []
        kinks: list[Floats] = []
        # The middle of the kinked piece that each open piece was cut from.
        suspects = np.full(len(lows), np.nan)
        while len(lows):
            with np.errstate(all="ignore"):
                rate = self._evaluate({TIME: Enclosure.of_variable(lows, highs)})
            widths, middles = highs - lows, (lows + highs) / 2
            steep = rate.steep & (widths > _NARROWEST_PIECE * lows)
            kinked = rate.kinked & ~steep
            pinned = kinked & (widths <= _NARROWEST_KINK * lows)
            # Two curves that cross at a narrow angle are equal, to rounding, near the crossing.
            lost = np.setdiff1d(suspects[suspects > 0], suspects[steep | kinked])
            times.append(middles[steep])
            kinks += [middles[pinned], lost]

            counts = np.select([steep, kinked & ~pinned], [2, _PARTS_ROUND_A_KINK], 0)
            if (surplus := np.cumsum(counts) > _MOST_OPEN_PIECES).any():
                end = float(lows[surplus.argmax()])
                counts[surplus] = 0
            whole = np.repeat(np.arange(len(lows)), counts)
            places = np.arange(len(whole)) - np.repeat(np.cumsum(counts) - counts, counts)
            steps = widths[whole] / counts[whole]
            suspects = np.where(kinked, middles, np.nan)[whole]
            ends = lows[whole] + (places + 1) * steps
            highs = np.where(places + 1 < counts[whole], ends, highs[whole])
            lows = lows[whole] + places * steps
        corners = np.unique(np.concatenate(kinks))
        corners = corners[np.diff(corners, prepend=0) > 4 * _NARROWEST_KINK * corners]
        every = np.union1d(np.concatenate(times), corners)
        if end < edges[-1]:
            every = np.append(every[every < end], end)
        return Window(every, corners[corners < end], end)
