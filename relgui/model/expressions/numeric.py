"""Evaluates an expression over arrays of results.

The arrays are complex, so that a tiny imaginary part carries a derivative (the complex-step
method).
"""

from collections.abc import Callable
from functools import partial, reduce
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
}
_FUNCTIONS["ln"] = _FUNCTIONS["log"]
_TIED = 1e-13  # results that are equal in theory differ by their rounding


def _lesser(a: Complex, b: Complex, *, one_sided: bool) -> Complex:
    is_first = a.real <= b.real
    if one_sided:
        is_tied = np.isclose(a.real, b.real, _TIED, 0)
        is_first = np.where(is_tied, a.imag <= b.imag, is_first)
    return np.where(is_first | np.isnan(a), a, b)


def evaluate_arrays(
    node: syntax.Node, known: Callable[[syntax.Node], Complex | None], *, one_sided: bool = False
) -> Complex:
    """Evaluates an expression tree over complex arrays.

    `known` gives the value of every leaf, and of any larger part that `known` can compute better.
    With `one_sided`, a tie in min or max goes to the argument that wins after the complex step.
    """
    of = partial(evaluate_arrays, known=known, one_sided=one_sided)
    if (value := known(node)) is not None:
        return value
    match node:
        case syntax.Brackets(inner):
            return of(inner)
        case syntax.Negative(inner):
            return -of(inner)
        case syntax.Sum(terms):
            return np.asarray(sum(sign * of(term) for sign, term in terms))
        case syntax.Product(factors):
            total = of(factors[0][1])
            for operator, factor in factors[1:]:
                part = of(factor)
                if operator == "/":
                    total = np.where(part.real == 0, np.nan, total / part)
                else:
                    total = total * part
            return total
        case syntax.Power(base, exponent):
            x, power = of(base), of(exponent)
            # The complex power of a negative number has an imaginary part of its own.
            sign = np.where(x.real < 0, (-1.0) ** power.real, 1)
            return np.asarray(sign * np.where(x.real < 0, -x, x) ** power)
        case syntax.Call("min", arguments):
            return reduce(partial(_lesser, one_sided=one_sided), map(of, arguments))
        case syntax.Call("max", arguments):
            return -reduce(partial(_lesser, one_sided=one_sided), (-of(part) for part in arguments))
        case syntax.Call(function, arguments):
            return _FUNCTIONS[function](*map(of, arguments))
    raise AssertionError(f"no value for {node}")
