"""Evaluates an expression over arrays of times, or over samples of some parameters."""

from collections.abc import Callable, Collection, Mapping
from functools import partial, reduce
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from relgui.model.arrays import Floats
from relgui.model.errors import CircularError, ExpressionError
from relgui.model.expressions import syntax
from relgui.model.expressions.parser import parse
from relgui.model.expressions.scope import Scope

Given = Mapping[str, Floats]
Function = Callable[[Given], Floats]
# It takes and gives arrays, or anything else that NumPy's functions accept.
Evaluator = Callable[[Mapping[str, Any]], Any]
_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    "exp": np.exp, "log": np.log, "ln": np.log, "sqrt": np.sqrt, "sin": np.sin, "cos": np.cos,
    "min": lambda *all_: reduce(np.minimum, all_), "max": lambda *all_: reduce(np.maximum, all_),
}  # fmt: skip


def function_of(text: str, scope: Scope, names: Collection[str]) -> Function:
    return partial(in_extended_precision, evaluator_of(text, scope, names))


def in_extended_precision(evaluate: Evaluator, given: Given) -> Floats:
    with np.errstate(all="ignore"):
        result = evaluate({name: values.astype(np.longdouble) for name, values in given.items()})
        return np.asarray(result).astype(float)


def evaluator_of(text: str, scope: Scope, names: Collection[str]) -> Evaluator:
    """Compiles an expression into a function of `names`.

    Parts that use none of them are evaluated once, exactly.
    """
    parameters: dict[str, Evaluator] = {}
    used: list[str] = []

    def built(node: syntax.Node) -> Evaluator:
        if not scope.tree_rests_on(node, names):
            exact = scope.of_tree(node)
            value = np.array(float(exact), np.longdouble)
            value += float(exact - type(exact)(float(exact)))
            return lambda _: value
        match node:
            case syntax.Name(name):
                if name not in names:
                    used.append(name)
                return lambda given: given[name]
            case syntax.Brackets(inner, call):
                if call:
                    _check_weibull(call, scope, names)
                return built(inner)
            case syntax.Negative(inner):
                return _applying(np.negative, built(inner))
            case syntax.Sum(((_, first), *others)):  # the first term's sign is always +
                return _folding(
                    built(first),
                    [(np.add if sign > 0 else np.subtract, built(term)) for sign, term in others],
                )
            case syntax.Product(((_, first), *factors)):
                return _folding(
                    built(first),
                    [(np.divide if op == "/" else np.multiply, built(x)) for op, x in factors],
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

    def worked_out(given: Mapping[str, Any]) -> object:
        known = dict(given)
        for name in order:
            known[name] = parameters[name](known)
        return whole(known)

    return worked_out


def _check_weibull(call: syntax.Call, scope: Scope, names: Collection[str]) -> None:
    """Refuses a shape or scale that is not positive, which the expanded formula would accept."""
    fixed = [part for part in call.arguments if not scope.tree_rests_on(part, names)]
    if any(scope.of_tree(part) <= 0 for part in fixed):
        raise ExpressionError("The shape and the scale of weibull must be above 0.")


def _applying(operation: Callable[..., object], *parts: Evaluator) -> Evaluator:
    return lambda given: operation(*(part(given) for part in parts))


def _folding(first: Evaluator, others: list[tuple[np.ufunc, Evaluator]]) -> Evaluator:
    def folded(given: Mapping[str, Any]) -> object:
        total = first(given)
        for operation, part in others:
            total = operation(total, part(given))
        return total

    return folded
