"""Finds the rate in an edge's label, such as “fail: 0.01”, “λ = 0.001” or “MTTR (8 h)”."""

import html
import re
from collections.abc import Container
from dataclasses import dataclass

from relgui.formats.mean_times import is_mean_time
from relgui.model import units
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
# MTTF = 1000, MTTR: 8 h, MDT 20, MTTR (h) = 8 and MTTR (8 h).
_NAMED_TIME = re.compile(
    r"(?P<name>[^\W\d][\w ]{1,58}?) ?(?:[(\[](?P<unit>[^\W\d]+)[)\]])?"
    r"(?: ?[=:≈] ?(?P<given>.+)| (?P<number>[\d.].*)| ?\((?P<inside>[\d.][^()]*)\))"
)


@dataclass(frozen=True)
class RateLabel:
    rate: str
    # The name and the value, if the label defines a parameter, as `λ = 0.001` does.
    definition: tuple[str, str] | None = None
    # True for a label such as `MTTF = 1000`, whose rate is the inverse of the defined value.
    is_mean_time: bool = False

    @property
    def value(self) -> str:
        """The rate, without the name that the label gives it."""
        if self.definition is None:
            return self.rate
        return f"1/({self.definition[1]})" if self.is_mean_time else self.definition[1]


def without_markup(text: str) -> str:
    """The plain text of an HTML label."""
    text = re.sub(r"(?i)<sub>\s*", "_", re.sub(r"(?i)<(?:br|/tr|/td)\b[^<>]*>", "\n", text))
    text = re.sub(r"(?i)<sup>([^<>]*)</sup>", r"^(\1)", text)
    return html.unescape(re.sub(r"<[^<>]*>", "", text)).strip()


def without_latex(text: str) -> str:
    text = re.sub(GREEK_COMMAND, lambda match: LETTERS[match[1]], text)
    if len(text) > 2 and text[0] == text[-1] == "$":
        text = text[1:-1]
    text = re.sub(r"\\(?:cdot|times)(?![A-Za-z])", "*", re.sub(r"\\[,;! ]", " ", text))
    text = re.sub(r"\\(?:mathrm|text|mathit)\{(\w+)\}", r"\1", text)
    text = re.sub(r"\^\{([^{}]*)\}", r"^(\1)", re.sub(r"_\{(\w+)\}", r"_\1", text))
    return re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text).strip()


def _mean_time(label: str) -> RateLabel | None:
    text = " ".join(without_latex(label).split())
    match = _NAMED_TIME.fullmatch(text)
    if not match or not is_mean_time(match["name"]):
        return RateLabel(f"1/{text}") if NAME.fullmatch(text) and is_mean_time(text) else None
    name, value = match["name"], match["given"] or match["number"] or match["inside"]
    value = value.rpartition("=")[2].strip()  # as in MTTF = 1/λ = 1000
    if match["unit"] and not re.search(r"[^\W\d]$", value):
        unit = units.time_unit(match["unit"]) or match["unit"]
        value = f"{value} {unit}"
    name = name.replace(" ", "_")
    return RateLabel(f"1/{name}", (name, value), is_mean_time=True)


def reading(label: str, parameters: Container[str] = ()) -> RateLabel:
    text = label.strip()
    if mean_time := _mean_time(text):
        return mean_time
    for pattern in _CAPTIONED:
        match = pattern.fullmatch(text)
        # “lambda (1 - c)” is a product, and “sqrt (2)” a call.
        if match and (first := text.split()[0]) not in parameters and first not in _FACTORS:
            text = match[1].strip()
            break
    if mean_time := _mean_time(text):
        return mean_time
    left, equals, right = (part.strip() for part in without_latex(text).partition("="))
    if not (equals and right):
        return RateLabel(left + equals)
    is_parameter = NAME.fullmatch(left) and left.lower() not in ("rate", "t")
    return RateLabel(left, (left, right)) if is_parameter else RateLabel(right)
