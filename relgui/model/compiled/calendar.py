"""The dates of a model's inspections and changes of phase, in exact arithmetic."""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate, count, groupby, repeat, takewhile
from operator import itemgetter
from typing import NamedTuple

from relgui.model import limits

# A time whose ratio to a date is this near 1 counts as that date, since floats are not exact.
SAME_TIME = 1 - Fraction(1, 2**50)
_NEVER = Fraction(10) ** 305
_CHANGE, _MARK = -1, -2


class Segment(NamedTuple):
    """A stretch of one phase, with the inspections that happen at its end."""

    begin: Fraction
    end: Fraction
    phase: int
    inspections: tuple[int, ...]
    length: Fraction


@dataclass(frozen=True)
class Calendar:
    phases: Sequence[Fraction] = ()  # their durations
    schedules: Sequence[tuple[Fraction, Fraction]] = ()  # each with its first date and interval

    @cached_property
    def _series(self) -> list[tuple[Fraction, Fraction, int]]:
        """Lists each recurring event as its first date, its interval, and the index of its
        inspection schedule (or _CHANGE for a change of phase)."""
        ends = sorted(set(accumulate(self.phases)) - {0}) if len(self.phases) > 1 else []
        changes = [(end, ends[-1], _CHANGE) for end in ends]
        return changes + [(first, every, at) for at, (first, every) in enumerate(self.schedules)]

    @cached_property
    def period(self) -> Fraction:
        """The time after which all the dates repeat, or 0 if there are no dates."""
        intervals = [every for _, every, _ in self._series]
        top = math.lcm(*(every.numerator for every in intervals))
        bottom = math.gcd(*(every.denominator for every in intervals))
        return Fraction(top, bottom) if intervals else Fraction(0)

    @property
    def longest_interval(self) -> float:
        return float(max((every for _, every, _ in self._series), default=0))

    @cached_property
    def settled(self) -> Fraction:
        """The time at which the dates begin to repeat."""
        return max([Fraction(0), *(first - every for first, every, _ in self._series)])

    @property
    def first_phase(self) -> int:
        return next((at for at, duration in enumerate(self.phases) if duration), 0)

    def count_until(self, time: Fraction | float) -> int:
        return sum(
            max(0, (Fraction(time) - first) // every + 1) for first, every, _ in self._series
        )

    @cached_property
    def dates_in_first_turn(self) -> int:
        return self.count_until(self.settled + self.period)

    @property
    def lines_up(self) -> bool:
        """Whether one cycle has few enough dates for the solver to follow each of them."""
        return self.dates_in_first_turn <= limits.DATES

    def segments(self, since: Fraction = Fraction(0)) -> Iterator[Segment]:
        marks = [self.settled, self.settled + self.period] if self._series else [_NEVER]
        # Whole ticks are as exact as fractions, and far quicker.
        given = [since, *self.phases, *(time for both in self.schedules for time in both)]
        unit = math.lcm(*(time.denominator for time in given))

        def dates(first: Fraction, every: Fraction, what: int) -> Iterator[tuple[int, int]]:
            skipped = max(0, (since - first) // every + 1) if since else 0
            ticks = count(int((first + skipped * every) * unit), int(every * unit))
            return zip(ticks, repeat(what))

        later = [(int(mark * unit), _MARK) for mark in marks if mark > since]
        merged = heapq.merge(later, *(dates(*series) for series in self._series))
        ends = [int(end * unit) for end in accumulate(self.phases)]
        tick, begin, length = int(since * unit), since, cache(lambda ticks: Fraction(ticks, unit))
        for last, group in groupby(merged, itemgetter(0)):
            phase, end = bisect_right(ends, tick % ends[-1]) if ends else 0, Fraction(last, unit)
            due = tuple([what for _, what in group if what >= 0])
            yield Segment(begin, end, phase, due, length(last - tick))
            tick, begin = last, end

    @cached_property
    def _first_turn(self) -> list[Segment]:
        if not 0 < self.dates_in_first_turn <= limits.DATES:
            return []
        end = self.settled + self.period
        return list(takewhile(lambda segment: segment.end <= end, self.segments()))

    @cached_property
    def lead_in(self) -> list[Segment]:
        """The segments before the dates begin to repeat."""
        return list(takewhile(lambda segment: segment.end <= self.settled, self._first_turn))

    @cached_property
    def cycle(self) -> list[Segment]:
        """Returns the segments of one period. The list is empty if there are no dates, or too many
        in a period."""
        return self._first_turn[len(self.lead_in) :]

    def snapped(self, time: Fraction, within: Fraction) -> Fraction:
        """Moves a time in the first cycle back to a date that is at most `within` earlier."""
        at = bisect_left(self.cycle, time - within, key=lambda segment: segment.end)
        return min(time, self.cycle[min(at, len(self.cycle) - 1)].end)

    def dates_until(self, horizon: float, most: int) -> list[float]:
        """The dates up to the horizon, or an even sample of them if there are over `most`."""
        if not self.period:
            return []
        if self.count_until(horizon) <= most:
            ends = (float(segment.end) for segment in self.segments())
            return list(takewhile(lambda end: end <= horizon, ends))
        places = (Fraction(horizon * at / most) for at in range(most))
        return [end for at in places if (end := float(next(self.segments(at)).end)) <= horizon]
