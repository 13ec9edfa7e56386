"""Names for the kinds of array that pass between layers."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Precision = type[np.floating[Any]]


def positions(chosen: Mask) -> Sequence[int]:
    """Returns the indices at which a mask is true, as a plain sequence that needs little memory
    even for millions."""
    indices = np.flatnonzero(chosen)
    return (
        indices.tolist() if len(indices) < 10_000 else array("i", indices.astype(np.intc).tobytes())
    )
