"""Works an expression out over arrays: of times, or of samples of some parameters."""

from collections.abc import Callable, Collection, Mapping
from functools import reduce
from graphlib import CycleError, TopologicalSorter

import numpy as np

from relgui.model.arrays import Floats
from relgui.model.errors import CircularError, ExpressionError
from relgui.model.expressions import syntax
from relgui.model.expressions.parser import parse
from relgui.model.expressions.scope import Scope

Given = Mapping[str, Floats]
Function = Callable[[Given], Floats]
_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "exp": np.exp, "log": np.log, "ln": np.log, "sqrt": np.sqrt, "sin": np.sin, "cos": np.cos,
    "min": lambda *all_: reduce(np.minimum, all_), "max": lambda *all_: reduce(np.maximum, all_),
}  # fmt: skip


def function_of(text: str, scope: Scope, names: Collection[str]) -> Function:
    """Each part that uses none of `names` is worked out at once, and exactly."""
    parameters: dict[str, Function] = {}
    used: list[str] = []

    def built(node: syntax.Node) -> Function:
        if not scope.tree_rests_on(node, names):
            exact = scope.of_tree(node)
            value = np.array(float(exact), np.longdouble)
            value += float(exact - type(exact)(float(exact)))
            return lambda _: value
        match node:
            case syntax.Name(name):
                used.extend([name] * (name not in names))
                return lambda given: given[name]
            case syntax.Group(inner, call):
                _check_weibull(call, scope, names)
                return built(inner)
            case syntax.Negative(inner):
                return _applying(np.negative, built(inner))
            case syntax.Sum(terms):
                signs = [sign for sign, _ in terms]
                return _applying(
                    lambda *parts: sum(
                        sign * part for sign, part in zip(signs, parts, strict=True)
                    ),
                    *(built(term) for _, term in terms),
                )
            case syntax.Product(factors):
                divides = [operator == "/" for operator, _ in factors]
                return _applying(
                    lambda *parts: reduce(
                        np.multiply,
                        (1 / p if d else p for d, p in zip(divides, parts, strict=True)),
                    ),
                    *(built(factor) for _, factor in factors),
                )
            case syntax.Power(base, exponent):
                return _applying(np.power, built(base), built(exponent))
            case syntax.Call(function, arguments):
                return _applying(_FUNCTIONS[function], *map(built, arguments))
        raise AssertionError(node)

    # Each parameter is worked out once, and by a loop, since they may form a long chain.
    whole, needs = built(parse(text)), dict[str, list[str]]()
    for name in used:
        if name not in parameters:
            before = len(used)
            parameters[name] = built(parse(scope.definitions[name]))
            needs[name] = used[before:]
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        message = f"{circle[0]} is defined in terms of itself: {' → '.join(circle)}."
        raise CircularError(circle[0], message) from None

    def worked_out(given: Given) -> Floats:
        known: dict[str, Floats] = {
            name: values.astype(np.longdouble) for name, values in given.items()
        }
        with np.errstate(all="ignore"):
            for name in order:
                known[name] = parameters[name](known)
            return whole(known).astype(float)

    return worked_out


def _check_weibull(call: syntax.Call | None, scope: Scope, names: Collection[str]) -> None:
    """Written out, it would give a rate for a negative scale too."""
    fixed = (
        [part for part in call.arguments if not scope.tree_rests_on(part, names)] if call else []
    )
    if any(scope.of_tree(part) <= 0 for part in fixed):
        raise ExpressionError("The shape and the scale of weibull must be above 0.")


def _applying(operation: Callable[..., object], *parts: Function) -> Function:
    return lambda given: np.asarray(operation(*(part(given) for part in parts)))
