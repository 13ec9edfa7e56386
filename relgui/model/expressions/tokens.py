"""Splits an expression into numbers, names and signs, in all the ways that people type them."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from relgui.model import limits
from relgui.model.errors import ExpressionError, quoted
from relgui.model.expressions.syntax import FUNCTIONS

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_LOWER_RAISED = str.maketrans(_RAISED, "0123456789+-")
# One letter for one, so that positions still refer to the user's text.
_PLAIN = str.maketrans("×·⋅∙∗−–÷\u00a0\u2009\u202f", "*****--/   ")

NAME = re.compile(rf"[^\W\d{_RAISED}](?:[^\W{_RAISED}]|[\u0300-\u036f])*")
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_WHOLE = r"(?:[1-9]\d{0,2}(?: \d{3})+(?!\d)|\d+)"
_NUMBER = re.compile(rf"(?:{_WHOLE}(?:\.\d*)?|\.\d+){_EXPONENT}", re.ASCII)
_COMMA_NUMBER = re.compile(rf"(?:\d+\.)*{_WHOLE}(?:,\d+)+(?:\.\d+)?{_EXPONENT}", re.ASCII)
_SUPERSCRIPT = re.compile(r"[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SIGN = re.compile(r"\*\*|[-+*/^(),]")


@dataclass(frozen=True, slots=True)
class Token:
    kind: Literal["number", "name", "sign", "end"]
    text: str
    span: tuple[int, int]


def standard_name(name: str) -> str:
    """One spelling for names that look the same: the micro sign is μ."""
    return unicodedata.normalize("NFC", name.strip()).replace("µ", "μ")


def tokenize(source: str) -> list[Token]:
    if len(source) > limits.EXPRESSION_LENGTH:
        raise ExpressionError(f"It is longer than {limits.EXPRESSION_LENGTH} characters.")
    text = source.translate(_PLAIN)
    tokens: list[Token] = []
    brackets: list[bool] = []  # for each open bracket, whether it belongs to a call
    position = 0
    while position < len(text):
        if text[position].isspace():
            position += 1
            continue
        found = _read(text, position, in_call=any(brackets))
        if found[0].text == "(":
            brackets.append(bool(tokens) and tokens[-1].text in FUNCTIONS)
            if len(brackets) > limits.NESTING:
                raise ExpressionError(f"Brackets are nested more than {limits.NESTING} deep.")
        elif found[0].text == ")" and brackets:
            brackets.pop()
        tokens += found
        position = found[-1].span[1]
    return [*tokens, Token("end", "", (position, position))]


def _read(text: str, position: int, *, in_call: bool) -> list[Token]:
    if not in_call and (match := _COMMA_NUMBER.match(text, position)):
        return [Token("number", _decimal_comma(match[0]), match.span())]
    if match := _NUMBER.match(text, position):
        return [Token("number", match[0].replace(" ", ""), match.span())]
    if match := NAME.match(text, position):
        return [Token("name", standard_name(match[0]), match.span())]
    if match := _SIGN.match(text, position):
        return [Token("sign", match[0].replace("**", "^"), match.span())]
    if match := _SUPERSCRIPT.match(text, position):
        exponent = match[0].translate(_LOWER_RAISED)
        signs = [Token("sign", sign, match.span()) for sign in "^" + exponent.rstrip("0123456789")]
        return [*signs, Token("number", exponent.lstrip("+-"), match.span())]
    if text[position] == "%":
        return [Token("name", "%", (position, position + 1))]
    raise ExpressionError(
        f"{quoted(text[position])} at character {position + 1} cannot be used in an expression."
    )


def _decimal_comma(number: str) -> str:
    if number.count(",") > 1 or "." in number:
        raise ExpressionError(f"Write {quoted(number)} without marks between the thousands.")
    with_point = number.replace(" ", "").replace(",", ".")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number):
        raise ExpressionError(
            f"{quoted(number)} could mean {number.replace(',', '')} or {with_point}. "
            "Write the one you mean."
        )
    return with_point
