"""Whether a chain is reversible within each of its groups. Then none of its modes oscillates."""

import numpy as np

from relgui.model.arrays import Floats, Ints
from relgui.solve.sparse.compiling import kernel
from relgui.solve.sparse.sparse_rates import SparseRates


def is_reversible(rates: SparseRates) -> bool:
    """By Kolmogorov's test: round any cycle, the rates multiply to the same in both directions."""
    labels = rates.groups[1]
    there = rates.only(labels[rates.sources] == labels[rates.targets]).matrix
    back = there.T.tocsr()
    back.sort_indices()
    if not (
        np.array_equal(there.indptr, back.indptr) and np.array_equal(there.indices, back.indices)
    ):
        return False
    rows, targets = (np.asarray(part, np.int64) for part in (there.indptr, there.indices))
    heights = np.full(rates.size, np.nan)
    gaps = np.log(there.data) - np.log(back.data)
    return _has_heights(rows, targets, gaps, heights, np.empty(rates.size, np.int64))


@kernel
def _has_heights(rows: Ints, targets: Ints, gaps: Floats, heights: Floats, queue: Ints) -> bool:
    done = count = 0
    for root in range(len(heights)):
        if np.isnan(heights[root]):
            heights[root], queue[count] = 0, root
            count += 1
        while done < count:
            state = queue[done]
            done += 1
            for at in range(rows[state], rows[state + 1]):
                target, height = targets[at], heights[state] + gaps[at]
                if np.isnan(heights[target]):
                    heights[target], queue[count] = height, target
                    count += 1
                elif abs(heights[target] - height) > 1e-7:
                    return False
    return True
