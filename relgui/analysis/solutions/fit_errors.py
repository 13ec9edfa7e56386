"""How far a result can be trusted, from fits of the durations with fewer and fewer stages."""

import numpy as np

from relgui.model.arrays import Floats
from relgui.solve.estimates import Estimates


def _gap(one: Estimates, other: Estimates) -> Floats:
    return np.where((one.raw == other.raw) | np.isnan(one.raw), 0, np.abs(one.raw - other.raw))


def _unsettled(full: Estimates, near: Floats, far: Floats) -> Floats:
    """Fits that differ visibly, and draw no closer, say little of where they will end."""
    drifts = (near + far > 2e-3 * np.abs(full.raw)) & (near > 0.7 * far)
    return np.where(drifts, 10 * (near + far), 0)


def extrapolated(full: Estimates, half: Estimates, quarter: Estimates) -> Estimates:
    """k stages miss a fixed time by a series in 1/k, of which three fits remove two terms."""
    with np.errstate(invalid="ignore"):
        first, second = 2 * full.raw - half.raw, (8 * full.raw - 6 * half.raw + quarter.raw) / 3
        near, far = _gap(full, half), _gap(half, quarter)
        # Close to the time itself, or far out in a tail, the series has not yet taken hold.
        holds = (near < 0.05 * np.abs(full.raw)) & (near > 0.3 * far) & (near < 0.7 * far)
        errors = np.where(
            holds,
            5 * full.errors + np.abs(second - first) + 1e-3 * near,
            full.errors + near + far / 2 + _unsettled(full, near, far),
        )
        return Estimates(np.where(holds, second, full.raw), errors)


def of_fitted(full: Estimates, half: Estimates, quarter: Estimates, misfit: float) -> Floats:
    """Two fits can agree by chance, so none is trusted further than it follows its own law."""
    with np.errstate(invalid="ignore"):
        near, far = _gap(full, half), _gap(half, quarter)
        least = np.where(full.errors > 0, np.abs(full.raw) * min(3 * misfit, 3e-3), 0)
        return np.asarray(3 * near + np.nan_to_num(least, posinf=0) + _unsettled(full, near, far))
