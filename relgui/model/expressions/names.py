"""The parameter names inside an expression: finding, checking and replacing them."""

import re
from collections.abc import Container
from functools import lru_cache

from relgui.model import units
from relgui.model.errors import ExpressionError, ModelError, quoted
from relgui.model.expressions.greek import letter_name
from relgui.model.expressions.parser import parse
from relgui.model.expressions.syntax import FUNCTIONS, TIME, Name, Sum, leaves, states_named
from relgui.model.expressions.tokens import NAME, PLAIN_NUMBER, standard_name

# Greek letters by name. The letters that look like Latin letters are left out.
GREEK = {letter_name(letter): letter for letter in "λμνβαγδεηθκρστφω"}
_LETTERS = GREEK | {word.title(): GREEK[word].upper() for word in ("lambda", "gamma", "delta")}
_MULTIPLE = re.compile(r"([1-9][0-9]{2,8})\*(.+)")


@lru_cache(maxsize=65536)
def _names(text: str) -> tuple[Name, ...]:
    if PLAIN_NUMBER.fullmatch(text):
        return ()
    try:
        return tuple(leaf for leaf in leaves(parse(text)) if isinstance(leaf, Name))
    except ExpressionError:
        return ()


def names_in(text: str, parameters: Container[str]) -> list[str]:
    """The parameters that an expression uses, defined or not. Text with a typing error has none."""
    names = (leaf.name for leaf in _names(as_multiple(text)[1]) if not leaf.is_unit(parameters))
    return [name for name in dict.fromkeys(names) if name != TIME and states_named(name) is None]


def as_multiple(text: str) -> tuple[int, str]:
    """Splits a rate such as `250*λ` into its whole factor 250 and the rest, `λ`. A long chain has
    too many such rates to parse each separately."""
    match = _MULTIPLE.fullmatch(text)
    return (int(match[1]), match[2]) if match and _is_factor(match[2]) else (1, text)


@lru_cache(maxsize=4096)
def _is_factor(text: str) -> bool:
    try:
        return not isinstance(parse(text), Sum)
    except ExpressionError:
        return False


def words_in(text: str) -> frozenset[str]:
    """Returns every name in an expression, including the names of units and the time t."""
    return _words(as_multiple(text)[1])


@lru_cache(maxsize=65536)
def _words(text: str) -> frozenset[str]:
    return frozenset(leaf.name for leaf in _names(text))


def renamed(text: str, old: str, new: str) -> str:
    """The expression with one name replaced, and otherwise exactly as it was typed."""
    # A set, since weibull uses each of its arguments twice.
    spans = sorted({leaf.span for leaf in _names(text) if leaf.name == old})
    if not _names(text):
        spans = [match.span() for match in NAME.finditer(text) if standard_name(match[0]) == old]
    for start, end in reversed(spans):
        head = text[:start]
        # Without a sign, 2λ would become the number 2e3, or the time 2h.
        after_number = head.rstrip().endswith(tuple("0123456789.)"))
        joins = after_number and (new[0] in "eE" or units.is_unit(new))
        text = head + ("*" if joins else "") + new + text[end:]
    return text


def uses_as_unit(text: str, word: str, parameters: Container[str]) -> bool:
    return any(leaf.name == word and leaf.is_unit(parameters) for leaf in _names(text))


def checked_name(text: str) -> str:
    """Returns the standard spelling of a parameter's name. Raises ModelError if the text is not a
    valid name."""
    name = standard_name(text)
    if not name:
        raise ModelError("A parameter needs a name.")
    if not NAME.fullmatch(name):
        raise ModelError(
            f"{quoted(name)} cannot be a name. Use letters, digits and _, and start with a letter."
        )
    if name == TIME:
        raise ModelError("t stands for time. Choose another name.")
    if name in FUNCTIONS:
        raise ModelError(f"{name} is a function. Choose another name.")
    return name


def name_parts(name: str) -> tuple[str, str]:
    """Splits a name into its stem and subscript. λ_PI and λ12 have a subscript, and MTTR has
    none."""
    match = re.fullmatch(r"([^_]+)_(.+)", name) or re.fullmatch(r"(\D)([0-9]+)", name)
    if not match:
        return name, ""
    return match[1], match[2].replace("_", " " if re.search("[a-z]{2}", match[2]) else ",")


def printed_parts(name: str) -> tuple[str, str]:
    """The stem and subscript as they are typeset: λ and PI for lambda_PI, λ and 2 for lambda2."""
    match = re.fullmatch(r"([A-Za-z]+)([0-9]+)", name)
    stem, subscript = match.groups() if match and match[1] in _LETTERS else name_parts(name)
    return _LETTERS.get(stem, stem), subscript
