"""Faults in a user's model or file. Their messages are written to be shown as they are."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class ModelError(Exception):
    """A model, file or request that cannot be used. The message says where and why."""


class ExpressionError(ModelError):
    """Text that is not an expression, or that has no value."""


class ParameterError(ExpressionError):
    """An expression has no value because of a parameter that it uses."""

    def __init__(self, name: str, message: str, *, waiting: bool = False) -> None:
        super().__init__(message)
        self.name = name
        self.waiting = waiting


class CircularError(ParameterError):
    """A parameter that is defined in terms of itself."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Puts `place`, such as a path or a line, before the message of any ModelError."""
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{place}: {error}") from None


def quoted(text: str, longest: int = 60) -> str:
    """Puts a user's text in quotation marks, shortened and with control characters replaced, for a
    one-line message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:longest])
    return f"“{shown}…”" if len(text) > longest else f"“{shown}”"


def counted(count: int, noun: str) -> str:
    """Writes a count with its noun, such as "1 state" or "1,200 states"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Iterable[str], most: int = 5) -> str:
    """Joins names for a sentence, as `a, b and c`, or as `a, b, c and 7 more` if the list is
    long."""
    items = list(names)
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Returns a "Did you mean" sentence, with a leading space, that names the choice nearest to
    `word`. Returns "" if no choice is near."""
    from difflib import get_close_matches

    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word[:100].casefold(), by_folded, n=1, cutoff=0.7)
    return f" Did you mean {quoted(by_folded[nearest[0]])}?" if nearest else ""
