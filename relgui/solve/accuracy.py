"""How many digits of a result can be vouched for.

The methods never subtract, so rounding acts like a small relative change in each rate. These
bounds say how far that can move a result. Their constants leave a margin over the worst errors
that scripts/check_accuracy.py finds against 450-digit arithmetic.
"""

import numpy as np

from relgui.model.arrays import Floats, Precision

FULL_DIGITS = 12
LARGE_DIGITS = 10  # what a chain too large for dense matrices is expected to keep
# Below this, a double may have lost digits to underflow on the way. Such values are given as 0.
SMALLEST = 1e-290

_DOUBLE = float(np.finfo(np.float64).eps)

# x87 arithmetic has three more digits and a far wider range. Elsewhere a long double is either
# a plain double or too slow.
EXTENDED: Precision | None = np.longdouble if np.finfo(np.longdouble).nmant == 63 else None


def elimination_error(size: int) -> float:
    """Errors in up to `size` rates multiply along a path, but they mostly cancel."""
    return float(_DOUBLE * (10 + 4 * np.sqrt(size) + size / 4))


def transient_errors(values: Floats, steps: Floats, precision: Precision) -> Floats:
    """The absolute errors of rows of probabilities, each row found in so many steps.

    A probability that has decayed to exp(-x) magnifies a change in a rate x times.
    """
    floats = np.finfo(precision)
    condition = 2 + np.sqrt(values.shape[-1]) - np.log(np.maximum(values, floats.tiny))
    per_rate = _DOUBLE + floats.eps * (3 + np.sqrt(np.log2(steps[:, None])) / 2)
    return np.asarray(values * (condition * per_rate) + floats.tiny * steps[:, None])
