"""Works an expression out over arrays: of times, or of samples of some parameters."""

from collections.abc import Callable, Collection, Mapping
from functools import reduce

import numpy as np

from relgui.model.arrays import Floats
from relgui.model.errors import ExpressionError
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

    def built(node: syntax.Node) -> Function:
        if not scope.tree_rests_on(node, names):
            exact = scope.of_tree(node)
            value = np.array(float(exact), np.longdouble)
            value += float(exact - type(exact)(float(exact)))
            return lambda _: value
        match node:
            case syntax.Name(name) if name in names:
                return lambda given: given[name]
            case syntax.Name(name):
                if name not in parameters:
                    parameters[name] = _remembering(built(parse(scope.definitions[name])))
                return parameters[name]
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

    whole = built(parse(text))

    def worked_out(given: Given) -> Floats:
        with np.errstate(all="ignore"):
            return whole(
                {name: values.astype(np.longdouble) for name, values in given.items()}
            ).astype(float)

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


def _remembering(function: Function) -> Function:
    """A parameter that is used many times is worked out once."""
    last: list[tuple[Given, Floats]] = []

    def remembered(given: Given) -> Floats:
        if not last or last[0][0] is not given:
            last[:] = [(given, function(given))]
        return last[0][1]

    return remembered
