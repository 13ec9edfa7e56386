"""Works an expression out over arrays of results.

The arrays are complex, so that a tiny imaginary part carries a derivative along.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relgui.model.expressions import syntax

Complex = NDArray[np.complexfloating[Any, Any]]

_FUNCTIONS: dict[str, Callable[..., Complex]] = {
    "exp": np.exp,
    "sin": np.sin,
    "cos": np.cos,
    "log": lambda x: np.where(x.real >= 0, np.log(x), np.nan),
    "sqrt": lambda x: np.where(x.real >= 0, np.sqrt(x), np.nan),
    "min": lambda *xs: reduce(lambda a, b: np.where((a.real <= b.real) | np.isnan(a), a, b), xs),
    "max": lambda *xs: reduce(lambda a, b: np.where((a.real >= b.real) | np.isnan(a), a, b), xs),
}
_FUNCTIONS["ln"] = _FUNCTIONS["log"]


def evaluate_arrays(node: syntax.Node, known: Callable[[syntax.Node], Complex | None]) -> Complex:
    """`known` gives the value of every leaf, and of any larger part that it can work out better."""
    if (value := known(node)) is not None:
        return value
    match node:
        case syntax.Group(inner):
            return evaluate_arrays(inner, known)
        case syntax.Negative(inner):
            return -evaluate_arrays(inner, known)
        case syntax.Sum(terms):
            return np.asarray(sum(sign * evaluate_arrays(term, known) for sign, term in terms))
        case syntax.Product(factors):
            total = evaluate_arrays(factors[0][1], known)
            for operator, factor in factors[1:]:
                part = evaluate_arrays(factor, known)
                total = (
                    np.where(part.real == 0, np.nan, total / part)
                    if operator == "/"
                    else total * part
                )
            return total
        case syntax.Power(base, exponent):
            x, power = evaluate_arrays(base, known), evaluate_arrays(exponent, known)
            # The complex power of a negative number has an imaginary part of its own.
            sign = np.where(x.real < 0, (-1.0) ** power.real, 1)
            return np.asarray(sign * np.where(x.real < 0, -x, x) ** power)
        case syntax.Call(function, arguments):
            return _FUNCTIONS[function](*(evaluate_arrays(part, known) for part in arguments))
    raise AssertionError(f"no value for {node}")
