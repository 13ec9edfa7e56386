"""What the methods for a large chain give at some times, and what they keep of each vector."""

from dataclasses import dataclass

import numpy as np

from relgui.model.arrays import Floats
from relgui.solve.estimates import Estimates

EPSILON = float(np.finfo(float).eps)
# The error of a value that has been dropped as negligible.
DROPPED = 1e-303


@dataclass(frozen=True, eq=False)
class Snapshots:
    """One row for each time, and one column for each state or probe."""

    at: Estimates
    mean: Estimates  # averaged over [0, t]

    @classmethod
    def blank(cls, times: int, columns: int) -> "Snapshots":
        """With nothing known yet."""
        shape = (times, columns)
        return cls(*(Estimates(np.zeros(shape), np.full(shape, np.inf)) for _ in range(2)))

    def improve(self, rows: slice | list[int], other: "Snapshots") -> None:
        """Takes each value of the other that has the smaller error."""
        for own, new in ((self.at, other.at), (self.mean, other.mean)):
            better = new.errors < own.errors[rows]
            own.raw[rows] = np.where(better, new.raw, own.raw[rows])
            own.errors[rows] = np.where(better, new.errors, own.errors[rows])


def seen(values: Floats, probes: Floats | None) -> Floats:
    """A curve needs only a few weighted sums of each vector. `probes` has a row of weights for
    each, none negative. With None, the whole vector is wanted."""
    if probes is None:
        return values
    # Summed in pairs, where a dot product would lose the many tiny terms.
    return np.array([(probe * values).sum() for probe in probes])


def with_error(values: Floats, relative: Floats | float) -> Estimates:
    """A probability that has decayed to exp(-x) magnifies a change in a rate x times."""
    decayed = -np.log(np.clip(values, DROPPED, 1))
    return Estimates(values, values * (relative + EPSILON * (20 + 3 * decayed)) + DROPPED)
