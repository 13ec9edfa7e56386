"""Splits an expression into numbers, names and signs, in all the ways that people type them."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from relgui.model import limits
from relgui.model.errors import ExpressionError, quoted
from relgui.model.expressions.syntax import function_named

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_LOWER_RAISED = str.maketrans(_RAISED, "0123456789+-")
# One letter for one, so that positions still refer to the user's text.
_PLAIN = str.maketrans("×·⋅∙∗−–\u2010\u2011÷\u00a0\u2009\u202f\u200b\ufeff", "*****----/     ")
_TIMES_TEN = re.compile(r"(?<=\d)( ?)x(?= ?10[\^⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹*])")
_LOST_POWER = re.compile(r"[×x] ?10[−–-]\d+(?![\w.])")
# Two values of a call, or one with a decimal comma?
_COMMA_IN_CALL = re.compile(r"(?<![\w.])\d+,(\d+)")

NAME = re.compile(rf"[^\W\d{_RAISED}](?:[^\W{_RAISED}]|[\u0300-\u036f])*")
PROBABILITY = re.compile(r'p\(\s*(not\s+)?["“]([^"“”]*)["”]\s*\)')
# A number that needs no range check. An imported chain has millions, too many to parse in full.
PLAIN_NUMBER = re.compile(r"[0-9]{1,30}(?:\.[0-9]{1,30})?(?:[eE][+-]?[0-9]{1,2})?")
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
    """Normalises a name, so that names that look the same are equal. For example, the micro sign
    becomes the Greek letter μ."""
    return unicodedata.normalize("NFC", name.strip()).replace("µ", "μ")


def tokenize(source: str) -> list[Token]:
    if len(source) > limits.EXPRESSION_LENGTH:
        raise ExpressionError(f"It is longer than {limits.EXPRESSION_LENGTH:,} characters.")
    if lost := _LOST_POWER.search(source):
        raise ExpressionError(
            f"{quoted(lost[0])} could be a power of ten or a subtraction. "
            "Write ^ before the exponent, or a space on each side of the minus."
        )
    text = _TIMES_TEN.sub(r"\1*", source.translate(_PLAIN))
    tokens: list[Token] = []
    brackets: list[bool] = []  # for each open bracket, whether it belongs to a call
    position = 0
    while position < len(text):
        if text[position].isspace():
            position += 1
            continue
        read = _read(source, text, position, in_call=any(brackets))
        if read[0].text == "(":
            brackets.append(bool(tokens) and function_named(tokens[-1].text) is not None)
            if len(brackets) > limits.NESTING:
                raise ExpressionError(f"Brackets are nested more than {limits.NESTING} deep.")
        elif read[0].text == ")" and brackets:
            brackets.pop()
        tokens += read
        position = read[-1].span[1]
    return [*tokens, Token("end", "", (position, position))]


def _read(source: str, text: str, position: int, *, in_call: bool) -> list[Token]:
    if not in_call and (match := _COMMA_NUMBER.match(text, position)):
        return [Token("number", _decimal_comma(match[0]), match.span())]
    if (match := _COMMA_IN_CALL.match(text, position)) and (
        re.match(r"0\d", match[1]) or ", " in text
    ):
        raise ExpressionError(
            f"Inside a call, {quoted(match[0])} could be one number or two. "
            "Write decimals with a point, and a space after each comma."
        )
    if match := _NUMBER.match(text, position):
        return [Token("number", match[0].replace(" ", ""), match.span())]
    if match := PROBABILITY.match(source, position):
        name = f'p({"not " if match[1] else ""}"{" ".join(match[2].split())}")'
        return [Token("name", name, match.span())]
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
