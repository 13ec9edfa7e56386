"""Sends a small chain down each path that a large one can take."""

import math

from relgui.solve import steady_state, storage
from relgui.solve.linear import block_triangular, skyline, strong_component
from relgui.solve.transient import dense, uniformised_steps
from relgui.solve.transient import sparse as large_evolution
from relgui.solve.transient.sparse import SparseTransient

_SPARSE = [
    (storage, "MOST_STATES_DENSE", 0),
    (dense, "MOST_STATES_SQUARED", 0),
    (steady_state, "_SMALL_CLASS", 1),
]
_LARGE_GROUPS = [*_SPARSE, (block_triangular, "SMALL_GROUP", 1)]
_NOT_NARROW = [*_LARGE_GROUPS, (strong_component, "_THIN", 0)]
_NO_SQUARING = [(large_evolution, "MOST_STATES_SQUARED_AT_NEED", 0)]


def _work(most):
    return [(large_evolution, name, most) for name in ("WORK_FOR_A_STATE", "WORK_FOR_A_FIGURE")]


_RESOLVENT = [*_NO_SQUARING, *_work(-1), (large_evolution, "FEW_STEPS", 1e-3)]
_WAITING = [
    (SparseTransient, "_allowed", lambda *_: math.inf),
    (SparseTransient, "_mend", lambda *_: None),
]

METHODS = {
    "dense": [],
    "small groups": _SPARSE,
    "reordered skyline": [*_LARGE_GROUPS, (skyline, "_MOST_UNORDERED", 1)],
    "sweeps": _NOT_NARROW,
    "sweeps with many anchors": [
        *_NOT_NARROW,
        (strong_component, "FIRST_SWEEPS", 0),
        (strong_component.Group, "dense_cost", 1e7),
        (strong_component.Group, "skyline_cost", math.inf),
    ],
    "blocked elimination of a group": [
        *_NOT_NARROW,
        (strong_component, "FIRST_SWEEPS", 0),
        (strong_component.Group, "dense_cost", 0),
        (strong_component.Group, "skyline_cost", math.inf),
    ],
    "uniformisation": [*_SPARSE, *_NO_SQUARING, *_work(3e7), (large_evolution, "FEW_STEPS", 1e4)],
    "uniformisation in threads": [*_SPARSE, (uniformised_steps, "_SHARED_FROM", 100)],
    "resolvent": [*_SPARSE, *_RESOLVENT],
    "resolvent with many steps": [*_SPARSE, *_RESOLVENT, *_WAITING],
    "resolvent by sweeps": [*_NOT_NARROW, *_RESOLVENT],
}
# These have no slower method to fall back on, so they may lack digits, and must say so.
WITHOUT_FALLBACK = {"uniformisation", *(name for name in METHODS if "resolvent" in name)}


def use(method, monkeypatch):
    for owner, name, value in METHODS[method]:
        monkeypatch.setattr(owner, name, value)
