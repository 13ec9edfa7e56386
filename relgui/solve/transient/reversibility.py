"""Tests whether each strongly connected component of a chain is reversible.

If so, the generator's eigenvalues are real, and the transient solution cannot oscillate.
"""

import numpy as np

from relgui.model.arrays import Floats, Ints
from relgui.solve.sparse.compiling import kernel
from relgui.solve.sparse.sparse_rates import SparseRates

# The mismatch allowed in a sum of logarithms of rates, which rounding adds up along a long cycle.
_TOLERANCE = 1e-7


def is_reversible(rates: SparseRates) -> bool:
    """Kolmogorov's criterion: round any cycle, the product of the rates is the same in both
    directions. The cost is O(n + m).
    """
    labels = rates.component_labels[1]
    forward = rates.only(labels[rates.sources] == labels[rates.targets]).matrix
    back = forward.T.tocsr()
    back.sort_indices()
    if not (
        np.array_equal(forward.indptr, back.indptr)
        and np.array_equal(forward.indices, back.indices)
    ):
        return False
    rows, targets = (np.asarray(part, np.int64) for part in (forward.indptr, forward.indices))
    potentials = np.full(rates.size, np.nan)
    log_ratios = np.log(forward.data) - np.log(back.data)
    return _has_potential(rows, targets, log_ratios, potentials, np.empty(rates.size, np.int64))


@kernel
def _has_potential(
    rows: Ints, targets: Ints, log_ratios: Floats, potentials: Floats, queue: Ints
) -> bool:
    """Whether each log(qᵢⱼ/qⱼᵢ) equals potentials[j] − potentials[i], for some potentials."""
    done = count = 0
    for root in range(len(potentials)):
        if np.isnan(potentials[root]):
            potentials[root], queue[count] = 0, root
            count += 1
        while done < count:
            state = queue[done]
            done += 1
            for at in range(rows[state], rows[state + 1]):
                target, potential = targets[at], potentials[state] + log_ratios[at]
                if np.isnan(potentials[target]):
                    potentials[target], queue[count] = potential, target
                    count += 1
                elif abs(potentials[target] - potential) > _TOLERANCE:
                    return False
    return True
