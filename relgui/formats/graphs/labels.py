"""Finds the rate in an edge's label, as people write it for a figure."""

import html
import re
from collections.abc import Container
from dataclasses import dataclass

from relgui.model.expressions.greek import LETTERS
from relgui.model.expressions.syntax import FUNCTIONS
from relgui.model.expressions.tokens import NAME

GREEK_COMMAND = rf"\\({'|'.join(LETTERS)})(?![A-Za-z])"

_FACTORS = frozenset({*LETTERS, *FUNCTIONS})
_WORDS = r"[A-Za-z][A-Za-z ,]{3,40}"
# fail: 0.01, fail (0.01), fail 0.01, or the same on two lines. The 1 of “pump 1” is no rate.
_CAPTIONED = (
    re.compile(r"[^\W\d][^:]*:(.+)", re.DOTALL),
    re.compile(rf"{_WORDS}\s\(([^()]+)\)"),
    re.compile(rf"{_WORDS}\n(.+)"),
    re.compile(rf"{_WORDS} ([0-9]*(?:[./]|[0-9][eE]-)[0-9].*)"),
)


@dataclass(frozen=True)
class Reading:
    rate: str
    # Where the label says `λ = 0.001`.
    definition: tuple[str, str] | None = None


def without_markup(text: str) -> str:
    """Of an HTML label."""
    text = re.sub(r"(?i)<sub>\s*", "_", re.sub(r"(?i)<(?:br|/tr|/td)\b[^<>]*>", "\n", text))
    text = re.sub(r"(?i)<sup>([^<>]*)</sup>", r"^(\1)", text)
    return html.unescape(re.sub(r"<[^<>]*>", "", text)).strip()


def without_latex(text: str) -> str:
    text = re.sub(GREEK_COMMAND, lambda found: LETTERS[found[1]], text)
    if len(text) > 2 and text[0] == text[-1] == "$":
        text = text[1:-1]
    text = re.sub(r"\\(?:cdot|times)(?![A-Za-z])", "*", re.sub(r"\\[,;! ]", " ", text))
    text = re.sub(r"\\(?:mathrm|text|mathit)\{(\w+)\}", r"\1", text)
    text = re.sub(r"\^\{([^{}]*)\}", r"^(\1)", re.sub(r"_\{(\w+)\}", r"_\1", text))
    return re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text).strip()


def reading(label: str, parameters: Container[str] = ()) -> Reading:
    text = label.strip()
    for pattern in _CAPTIONED:
        found = pattern.fullmatch(text)
        # “lambda (1 - c)” is a product, and “sqrt (2)” a call.
        if found and (first := text.split()[0]) not in parameters and first not in _FACTORS:
            text = found[1].strip()
            break
    left, equals, right = (part.strip() for part in without_latex(text).partition("="))
    if not (equals and right):
        return Reading(left + equals)
    is_parameter = NAME.fullmatch(left) and left.lower() not in ("rate", "t")
    return Reading(left, (left, right)) if is_parameter else Reading(right)
