"""Changes the size of a typed value and keeps its form, so that 3/year becomes 4.5/year."""

import math
from collections.abc import Container

from relgui.model.errors import ExpressionError
from relgui.model.expressions.names import names_in
from relgui.model.expressions.parser import parse
from relgui.model.expressions.scope import Scope
from relgui.model.expressions.syntax import Number, leaves


def is_constant(text: str, parameters: Container[str]) -> bool:
    return not names_in(text, parameters)


def short_number(value: float) -> str:
    """A number with three significant digits, written as a person would type it."""
    rounded = float(f"{value:.3g}")
    if not rounded or 0.01 <= abs(rounded) < 1e6:
        return f"{rounded:g}"
    digits, exponent = f"{rounded:.2e}".split("e")
    return f"{float(digits):g}e{int(exponent)}"


def rescaled(text: str, factor: float, time_unit: str) -> str:
    """A constant expression whose value is `factor` times that of `text`, to three digits."""
    scope = Scope({}, time_unit)
    wanted = scope.number(text) * factor
    numbers = [leaf for leaf in leaves(parse(text)) if isinstance(leaf, Number)]
    # In 1/(8 h), the number to change is the 8.
    for number in sorted(numbers, key=lambda number: number.value == 1):
        start, end = number.span
        for scale in (factor, 1 / factor):
            changed = text[:start] + short_number(float(number.value) * scale) + text[end:]
            try:
                if math.isclose(scope.number(changed), wanted, rel_tol=0.006):
                    return changed
            except ExpressionError:
                continue
    return short_number(wanted)
