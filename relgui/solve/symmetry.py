"""Finds interchangeable components, so that symmetric states can be lumped."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from relgui.model.arrays import Ints, Mask
from relgui.solve.rates import Rates


def orbits(parts: Sequence[Rates], places: Ints, down: Mask) -> tuple[Ints, Ints] | None:
    """The orbits: the sets of states that differ only by swapping identical components.

    Two independent components can swap if they have the same rates and the swap never turns an up
    state into a down state. `places` (n,) gives each state's position in the product of the
    components' states. The cost is O(n) for each pair compared, and one sort of the states.

    Returns the first state of each orbit in increasing order, and each state's orbit. Returns None
    if no components can swap, or if the orbits are too many to number in 64 bits.
    """
    grid = np.empty(len(down), bool)
    grid[places] = down
    grid = grid.reshape([part.size for part in parts])
    matrices = [part.dense(np.float64) for part in parts]
    kinds: dict[int, list[int]] = {}
    for index, matrix in enumerate(matrices):
        identical = (
            first
            for first in kinds
            if np.array_equal(matrices[first], matrix) and _is_symmetric(grid, first, index)
        )
        kinds.setdefault(next(identical, index), []).append(index)
    if len(kinds) == len(parts):
        return None
    # A state's key counts, for each kind, how many of its parts are in each of their states.
    keys: dict[int, Ints] = {}
    unit = 1
    for first, members in kinds.items():
        size, base = parts[first].size, len(members) + 1
        steps = list(range(size)) if base == 2 else [0, *(base**k for k in range(size - 1))]
        if (following := unit * (len(members) * steps[-1] + 1)) >= 2**62:
            return None
        keys |= dict.fromkeys(members, unit * np.array(steps))
        unit = following
    codes = reduce(np.add.outer, (keys[index] for index in range(len(parts)))).ravel()[places]
    _, firsts, numbers = np.unique(codes, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[numbers]


def _is_symmetric(grid: Mask, one: int, other: int) -> bool:
    """Whether swapping two axes leaves the grid unchanged.

    The other axes are merged first, since numpy is slow on many short axes.
    """
    before, between = (
        int(np.prod(grid.shape[axes])) for axes in (slice(one), slice(one + 1, other))
    )
    merged = grid.reshape(before, grid.shape[one], between, grid.shape[other], -1)
    return np.array_equal(merged, merged.swapaxes(1, 3))
