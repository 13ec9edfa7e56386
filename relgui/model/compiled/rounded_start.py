"""Rescales start probabilities whose sum differs from 1 only because they were typed with few
digits."""

import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from relgui.model.compiled.blueprint import Formulas
from relgui.model.errors import ExpressionError
from relgui.model.expressions.scope import Scope
from relgui.model.problems import Problem, Severity

# A sum that misses 1 by no more than this is 1 as far as doubles can tell.
SUM_TOLERANCE = 1e-12
# 0.13 and 0.88 are 1/8 and 7/8, both rounded up by half a digit. 0.5 and 0.4 are a mistake.
_WIDEST_TIE = Fraction(1, 100)
_TYPED = re.compile(r"\d*(?:[.,](\d{0,30}))?(?:[eE]([-+]?\d\d?))? ?(%?)")


def _rounding(text: str) -> Fraction:
    """Returns the largest rounding error of a typed number: half a unit in the last digit. A whole
    number or a formula is exact, and gives 0."""
    match = _TYPED.fullmatch(text.strip())
    if not match:
        return Fraction(0)
    places = len(match[1] or "") - int(match[2] or 0) + (2 if match[3] else 0)
    return Fraction(1, 2 * 10**places) if places > 0 else Fraction(0)


def _rounded_total(start: Formulas) -> Fraction | None:
    """The sum of the start probabilities, if rounding explains why it is not 1. Otherwise None."""
    if not any(map(_rounding, start.texts)):
        return None
    total = slack = Fraction(0)
    scope, counts = Scope({}), np.bincount(start.index, minlength=len(start.texts)).tolist()
    for text, count in zip(start.texts, counts, strict=True):
        try:
            value = scope.exact(text)
        except ExpressionError:
            return None  # a fault, or a parameter, which may take any value
        if not 0 <= value <= 1:
            return None
        total += count * value
        if 0 < value < 1:
            slack += count * _rounding(text)
    miss = abs(total - 1)
    is_rounding = miss < slack or miss == slack <= _WIDEST_TIE
    return total if miss > SUM_TOLERANCE and is_rounding else None


def rescaled(start: Formulas) -> Formulas:
    """The start probabilities divided by their sum, if rounding explains why the sum is not 1.

    The division is written into the formulas, so that symbolic results agree with the figures.
    """
    total = _rounded_total(start)
    if total is None:
        return start
    is_decimal = Fraction(repr(float(total))) == total
    divisor = repr(float(total)) if is_decimal else f"({total})"
    texts = (text if text == "0" else f"({text})/{divisor}" for text in start.texts)
    return Formulas(tuple(texts), start.index)


def rescaling_note(start: Formulas) -> Iterator[Problem]:
    if total := _rounded_total(start):
        message = (
            f"The start probabilities add up to {float(total):.12g}, which is within the rounding "
            "of their digits. They are rescaled to add up to 1."
        )
        yield Problem(Severity.WARNING, message, casts_doubt=True)
