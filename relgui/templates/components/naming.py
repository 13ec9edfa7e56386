"""Names each state by what has failed, as in `Pump×2, Valve failed; Motor degraded`."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import overload

import numpy as np

from relgui.model.arrays import Ints
from relgui.runtime import progress
from relgui.templates.components.space import StateSpace
from relgui.templates.components.system import Component

_ALL_WORKING = "All working"


def units_named(part: Component, count: int) -> str:
    return f"{part.name}×{count}" if count > 1 else part.name


def _word(part: Component, stage: int) -> str:
    last = len(part.failures) - 1
    return "failed" if stage == last else "degraded" if last == 1 else f"at stage {stage + 1}"


class StateNames(Sequence[str]):
    """The names of the states, each made on demand. Making a million names would take longer than
    solving the chain."""

    def __init__(self, space: StateSpace, codes: Ints) -> None:
        self._space, self._codes = space, codes
        parts = space.system.components
        self._stages = [
            (part, _word(part, at)) for part in parts for at in range(len(part.failures))
        ]
        words = {word for _, word in self._stages}
        self._words = sorted(words, key=lambda word: (word != "failed", word))
        # Each half of a code recurs in many states, so its words are kept.
        self._half = space.weights[len(self._stages) // 2]
        self._listed = lru_cache(maxsize=20_000)(self._units)

    def __reduce__(self) -> tuple[type, tuple[StateSpace, Ints]]:
        """Pickles the names without their cache, which cannot be sent to another process."""
        return StateNames, (self._space, self._codes)

    def _units(self, code: int) -> tuple[str, ...]:
        """Lists the units that are failed, degraded and so on in the state `code`. The result has
        one text for each such word."""
        by_word: dict[str, list[str]] = {word: [] for word in self._words}
        while code:
            column = bisect_right(self._space.weights, code) - 1
            count, code = divmod(code, self._space.weights[column])
            part, word = self._stages[column]
            by_word[word].append(units_named(part, count))
        return tuple(", ".join(reversed(units)) for units in by_word.values())

    def _name(self, code: int) -> str:
        low = code % self._half
        groups = zip(self._listed(low), self._listed(code - low), self._words, strict=True)
        phrases = [
            f"{first}, {more} {word}" if first and more else f"{first or more} {word}"
            for first, more, word in groups
            if first or more
        ]
        return "; ".join(phrases) or _ALL_WORKING

    def __len__(self) -> int:
        return len(self._codes)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        if isinstance(at, slice):
            return list(map(self._name, self._codes[at].tolist()))
        return self._name(int(self._codes[at]))

    def __iter__(self) -> Iterator[str]:
        for low in range(0, len(self), 10_000):
            progress.report("Naming states", low / len(self))
            yield from self[low : low + 10_000]

    def _find(self, name: object) -> int | None:
        code = 0
        for group in str(name).split("; "):
            for column, (part, word) in enumerate(self._stages):
                units = group.removesuffix(f" {word}").split(", ") if group.endswith(word) else ()
                for unit in units:
                    base, _, count = unit.partition("×")
                    if base == part.name and re.fullmatch("[0-9]{0,18}", count):
                        code += int(count or 1) * self._space.weights[column]
        candidates = np.flatnonzero(self._codes == code) if code < self._space.span else ()
        return next((int(at) for at in candidates if self[int(at)] == name), None)

    def __contains__(self, name: object) -> bool:
        return self._find(name) is not None

    def index(self, name: object, start: int = 0, stop: int | None = None) -> int:
        if (position := self._find(name)) is None:
            raise ValueError(name)
        return position


def with_renamed(state: str, old: str, new: str) -> str:
    mention = rf"(^|[,;] ){re.escape(old)}(?=×|, | failed| degraded| at stage)"
    return re.sub(mention, lambda match: match[1] + new, state)
