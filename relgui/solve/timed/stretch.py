"""A long run of segments as few steps.

Neighbours are paired, then pairs of pairs, and so on. A calendar has few kinds of segment, in a
nearly repeating order, so most such blocks are alike and are multiplied out only once.
"""

from collections.abc import Callable, Sequence

import numpy as np

from relgui.model.arrays import Ints
from relgui.model.compiled.calendar import Segment
from relgui.runtime import progress
from relgui.solve.timed.system import Step

KEPT_BYTES = 200_000_000
_STAGE = "Stepping through the dates"


class Stretch:
    def __init__(self, segments: Sequence[Segment], step_of: Callable[[Segment], Step]) -> None:
        self.segments, self._step_of = segments, step_of
        known: dict[object, int] = {}
        kinds = [
            known.setdefault((s.length.as_integer_ratio(), s.phase, s.inspections), len(known))
            for s in segments
        ]
        # For each level, the kind of each block of 2^level segments.
        self._kinds = [np.array(kinds, np.int64)]
        while len(last := self._kinds[-1]) > 1:
            pairs = last[:-1:2] * len(kinds) + last[1::2]
            self._kinds.append(np.unique(pairs, return_inverse=True)[1])
        self._kept: dict[tuple[int, int], Step] = {}

    def _block(self, level: int, number: int) -> Step:
        key = (level, int(self._kinds[level][number]))
        if key in self._kept:
            return self._kept[key]
        share = (number << level) / len(self.segments)
        if level:
            progress.report(_STAGE, share)
            step = self._block(level - 1, 2 * number).then(self._block(level - 1, 2 * number + 1))
        else:
            with progress.as_part(_STAGE, share):
                step = self._step_of(self.segments[number])
        if len(self._kept) * (step.matrix.nbytes + step.tallies.nbytes) < KEPT_BYTES:
            self._kept[key] = step
        return step

    def partly(self, begun: Step, counts: Ints) -> Step:
        """Takes each row through the first so many segments."""
        rows, totals = begun.matrix.copy(), begun.tallies.copy()
        for level in reversed(range(len(self._kinds))):
            blocks = counts >> level
            for after in np.unique(blocks[blocks % 2 == 1]).tolist():
                chosen = blocks == after
                step = Step(rows[chosen], totals[chosen]).then(self._block(level, after - 1))
                rows[chosen], totals[chosen] = step.matrix, step.tallies
        return Step(rows, totals)

    def wholly(self, begun: Step) -> Step:
        return self.partly(begun, np.full(len(begun.matrix), len(self.segments)))
