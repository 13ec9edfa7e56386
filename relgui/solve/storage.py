"""Chooses between plain and sparse storage for the rates of a chain."""

import numpy as np

from relgui.model.arrays import Floats, Ints
from relgui.solve.rates import Rates

# Up to this size, dense elimination takes less time than loading the compiled sparse methods.
MOST_STATES_DENSE = 1000


def rates_of(size: int, sources: Ints, targets: Ints, values: Floats) -> Rates:
    """Stores the given transitions as plain or sparse `Rates`, without self-loops and without rates
    of 0."""
    if size > MOST_STATES_DENSE and not np.iscomplexobj(values):
        from relgui.solve.sparse.sparse_rates import SparseRates

        return SparseRates.of(size, sources, targets, values)
    return Rates(size, sources, targets, values).only((values != 0) & (sources != targets))
