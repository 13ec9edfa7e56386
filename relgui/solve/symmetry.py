"""Finds the independent parts that can swap places, and the states that this makes alike."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from relgui.model.arrays import Ints, Mask
from relgui.solve.rates import Rates


def orbits(parts: Sequence[Rates], places: Ints, down: Mask) -> tuple[Ints, Ints] | None:
    """The first state of each set of like states, in rising order, and each state's set.

    Two parts can swap if they have the same rates, and no state changes from up to down by it.
    """
    grid = np.empty(len(down), bool)
    grid[places] = down
    grid = grid.reshape([part.size for part in parts])
    matrices = [part.dense(np.float64) for part in parts]
    kinds: dict[int, list[int]] = {}
    for at, matrix in enumerate(matrices):
        like = (
            first
            for first in kinds
            if np.array_equal(matrices[first], matrix) and _is_even(grid, first, at)
        )
        kinds.setdefault(next(like, at), []).append(at)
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
    codes = reduce(np.add.outer, (keys[at] for at in range(len(parts)))).ravel()[places]
    _, firsts, numbers = np.unique(codes, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[numbers]


def _is_even(grid: Mask, one: int, other: int) -> bool:
    """Whether two axes can swap. The rest are merged first, since many short axes are slow."""
    before, between = (
        int(np.prod(grid.shape[axes])) for axes in (slice(one), slice(one + 1, other))
    )
    merged = grid.reshape(before, grid.shape[one], between, grid.shape[other], -1)
    return np.array_equal(merged, merged.swapaxes(1, 3))
