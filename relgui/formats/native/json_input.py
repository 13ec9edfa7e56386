"""Parses JSON and checks its shape, with messages for people who do not know JSON."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any, TypeVar

import msgspec

from relgui.model.errors import ModelError, quoted, suggestion
from relgui.runtime import progress

_Shape = TypeVar("_Shape")

_AT_ONCE = 5_000
_HALF_CHARACTER = re.compile(r"\\u[dD][89a-fA-F]")
_SYNTAX = {
    "Expecting ',' delimiter": "a comma or a closing bracket is missing",
    "Expecting ':' delimiter": "a colon is missing",
    "Expecting property name": "a key in straight double quotes should follow, or a comma is spare",
    "Expecting value": "a value should follow, or a comma is spare",
    "Illegal trailing comma": "a comma is spare",
    "Unterminated string": "a closing quote is missing",
    "Invalid control character": "a closing quote is missing, or the text holds a line break",
    "Extra data": "there is more after the model has ended",
}
_TYPES = {
    "str": "text",
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "array": "a list",
    "object": "a {…} group",
    "null": "null",
}


def parse_json(text: str) -> object:
    if not text.strip():
        raise ModelError("It is empty.")
    try:
        text.encode()
        parsed = json.loads(
            text,
            object_pairs_hook=_without_repeats,
            parse_float=_exactly,
            parse_constant=partial(_refuse, text),
        )
        if _HALF_CHARACTER.search(text):
            json.dumps(parsed, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        reason = next((ours for key, ours in _SYNTAX.items() if key in error.msg), error.msg)
        if error.pos >= len(text.rstrip()):
            reason = "the file ends too soon, so it may have been cut off"
        elif text[error.pos].isspace():
            reason = "there is a special space, which must be an ordinary one"
        raise ModelError(f"Line {error.lineno}, column {error.colno}: {reason}.") from None
    except UnicodeEncodeError:
        raise ModelError("It holds a \\u code that is only half of a character.") from None
    except RecursionError:
        raise ModelError("Its brackets are nested too deeply.") from None
    except ValueError:
        raise ModelError("It holds a number with too many digits.") from None
    return parsed


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    group = dict(pairs)
    if len(group) < len(pairs):
        key = next(key for key, count in Counter(key for key, _ in pairs).items() if count > 1)
        raise ModelError(f"The key {quoted(key)} appears twice in one group.")
    return group


@lru_cache(maxsize=4096)
def _exactly(text: str) -> float | str:
    """Parses a JSON number as a float, but keeps the text if a float would change the value.
    Expressions use exact arithmetic."""
    digits, _, exponent = text.lower().partition("e")
    significant = digits.replace(".", "").strip("-0")
    same = repr(float(text)) == text or (len(significant) <= 15 and len(exponent.lstrip("+-")) < 3)
    return float(text) if same else text


def _refuse(text: str, word: str) -> None:
    match = re.search(rf"[\[:,]\s*{word}", text)
    line = text.count("\n", 0, match.end() if match else 0) + 1
    raise ModelError(f"Line {line}: {word} is not a number that a model can hold.")


def shaped(value: object, shape: type[_Shape], place: str) -> _Shape:
    """Converts `value` to the type `shape`. `place` names the value in an error message."""
    try:
        return msgspec.convert(value, shape)
    except msgspec.ValidationError as error:
        reason, _, path = str(error).partition(" - at `$")
        key = path.strip(".`").replace("[...]", "")
        where = f"{place}, {quoted(key)}" if key else place
        raise ModelError(f"{where}: {_in_plain_words(reason, shape)}") from None


def each_shaped(
    values: Sequence[object], shape: type[_Shape], place: Callable[[int], str]
) -> Iterator[_Shape]:
    """Converts each value of a long list to the type `shape`, as `shaped` does. `place` names an
    entry by its position, for an error message."""
    for first in range(0, len(values), _AT_ONCE):
        progress.report("Reading", first / len(values))
        some = values[first : first + _AT_ONCE]
        try:
            yield from msgspec.convert(some, list[shape])  # type: ignore[valid-type]
        except msgspec.ValidationError:
            yield from (shaped(value, shape, place(at)) for at, value in enumerate(some, first))


def _in_plain_words(reason: str, shape: type) -> str:
    if match := re.fullmatch(r"Object contains unknown field `(.*)`", reason, re.DOTALL):
        known = getattr(shape, "__struct_encode_fields__", ())
        return f"{quoted(match[1])} is not a known key.{suggestion(match[1], known)}"
    if match := re.fullmatch(r"Object missing required field `(.*)`", reason):
        return f"the key {quoted(match[1])} is missing."

    def types(names: re.Match[str]) -> str:
        kinds = names[1].split(" | ")
        hidden = {"int"} if "float" in kinds else set()
        hidden |= {"null"} if len(kinds) > 1 else set()
        return " or ".join(_TYPES.get(kind, kind) for kind in kinds if kind not in hidden)

    words = re.sub(r"`([^`]*)`", types, reason)
    return words.replace("Expected", "it should be").replace(", got", ", but it is") + "."
