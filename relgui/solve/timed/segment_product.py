"""The product of the transition matrices of many calendar segments.

Neighbouring segments are paired, then pairs of pairs, and so on. A calendar has few kinds of
segment in a nearly repeating order, so most blocks are equal and are multiplied only once. Each
different block costs O(n³). Any prefix of s segments is then a product of log₂ s blocks.
"""

from collections.abc import Callable, Sequence

import numpy as np

from relgui.model.arrays import Ints
from relgui.model.compiled.calendar import Segment
from relgui.runtime import memory, progress
from relgui.solve.timed.system import Step

_STAGE = "Stepping through the dates"


class SegmentProduct:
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
        if len(self._kept) * (step.matrix.nbytes + step.tallies.nbytes) < memory.CACHE_BYTES:
            self._kept[key] = step
        return step

    def partly(self, begun: Step, counts: Ints) -> Step:
        """Advances row i of `begun` through the first `counts[i]` segments."""
        reached = Step(begun.matrix.copy(), begun.tallies.copy())
        for level in reversed(range(len(self._kinds))):
            blocks = counts >> level
            for after in np.unique(blocks[blocks % 2 == 1]).tolist():
                reached.advance(blocks == after, self._block(level, after - 1))
        return reached

    def wholly(self, begun: Step) -> Step:
        return self.partly(begun, np.full(len(begun.matrix), len(self.segments)))
