"""Compiles a loop on its first use, and keeps the machine code for later runs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from relgui.solve.sparse.compile_notice import announce_compiling

_Function = TypeVar("_Function", bound=Callable[..., object])

# Unsigned, so that a compiled loop need not allow for an index that counts from the end.
Index = np.uint32
Integer = int | np.integer[Any]
# Smaller values are dropped: subnormal numbers are slow, and carry few digits.
NEGLIGIBLE = 1e-305
# Vectors are multiplied by this, so that a dropped value is far below the smallest value that is
# reported. A power of two adds no rounding.
HEADROOM = 2.0**80

announce_compiling()


def kernel(function: _Function) -> _Function:
    """Compiles a function with numba.

    The compiler may reorder sums, which is harmless where nothing cancels. Infinities and NaN keep
    their meaning.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"reassoc", "contract"},
    }
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # there is no folder that the code can be kept in
        return cast(_Function, numba.njit(**options)(function))
