"""Sends a small chain down each path that a large one can take."""

import math

from relgui.solve import steady_state, storage
from relgui.solve.linear import block_triangular, skyline, strong_component
from relgui.solve.transient import dense, uniformised_steps
from relgui.solve.transient import sparse as sparse_transient
from relgui.solve.transient.sparse import SparseTransient

_SPARSE = [
    (storage, "MOST_STATES_DENSE", 0),
    (dense, "MOST_STATES_SQUARED", 0),
    (steady_state, "_LARGEST_DENSE_CLASS", 1),
]
_LARGE_GROUPS = [*_SPARSE, (block_triangular, "LARGEST_SMALL_COMPONENT", 1)]
_NOT_NARROW = [*_LARGE_GROUPS, (strong_component, "_NARROW_DEGREE", 0)]
_NO_SQUARING = [(sparse_transient, "MOST_STATES_SQUARED_AT_NEED", 0)]


def _work(most):
    return [(sparse_transient, name, most) for name in ("WORK_FOR_A_STATE", "WORK_FOR_A_FIGURE")]


_RESOLVENT = [*_NO_SQUARING, *_work(-1), (sparse_transient, "FEW_STEPS", 1e-3)]
_WAITING = [
    (SparseTransient, "_work_budget", lambda *_: math.inf),
    (SparseTransient, "_by_fallback", lambda *_: None),
]

METHODS = {
    "dense": [],
    "small groups": _SPARSE,
    "reordered skyline": [*_LARGE_GROUPS, (skyline, "_MOST_UNORDERED", 1)],
    "sweeps": _NOT_NARROW,
    "sweeps with many anchors": [
        *_NOT_NARROW,
        (strong_component, "FIRST_SWEEPS", 0),
        (strong_component.StrongComponent, "dense_cost", 1e7),
        (strong_component.StrongComponent, "skyline_cost", math.inf),
    ],
    "blocked elimination of a group": [
        *_NOT_NARROW,
        (strong_component, "FIRST_SWEEPS", 0),
        (strong_component.StrongComponent, "dense_cost", 0),
        (strong_component.StrongComponent, "skyline_cost", math.inf),
    ],
    "uniformisation": [*_SPARSE, *_NO_SQUARING, *_work(3e7), (sparse_transient, "FEW_STEPS", 1e4)],
    "uniformisation in threads": [*_SPARSE, (uniformised_steps, "_TRANSITIONS_PER_THREAD", 100)],
    "resolvent": [*_SPARSE, *_RESOLVENT],
    "resolvent with many steps": [*_SPARSE, *_RESOLVENT, *_WAITING],
    "resolvent by sweeps": [*_NOT_NARROW, *_RESOLVENT],
}
# Every method promises ten digits. These have had their fallback taken away, and promise fewer
# for a probability that has decayed below DECAYED, and for the figures calculated from it.
DECAYED = 1e-15
DIGITS_AFTER_DECAY = {
    "uniformisation": 8,
    "resolvent with many steps": 8,
    "resolvent": 0,
    "resolvent by sweeps": 0,
}


def use(method, monkeypatch):
    for owner, name, value in METHODS[method]:
        monkeypatch.setattr(owner, name, value)
