"""Finds and sorts among millions of names, in steps that can be cancelled."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from relgui.model.arrays import Ints, Mask
from relgui.model.compiled.blueprint import Blueprint
from relgui.model.records import Kind, tidy_name
from relgui.runtime import progress

_AT_ONCE = 5_000
_GAP = "\0"
_BYTES_COMPARED = 256


def _folded(names: Sequence[str]) -> str:
    """As one text, which takes far less room than a text for each."""
    return _GAP.join([name.replace(_GAP, " ") for name in names]).casefold()


class NameIndex:
    """Keeps the names once it has made them, since a generated model makes each afresh."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._parts: list[str] = []

    def _each_part(self, stage: str) -> Iterator[tuple[int, str]]:
        for at, low in enumerate(range(0, len(self.names), _AT_ONCE)):
            progress.report(stage, low / len(self.names))
            if at == len(self._parts):
                self._parts.append(_folded(self.names[low : low + _AT_ONCE]))
            yield low, self._parts[at]

    def _holding(self, word: str) -> Mask:
        """A number counts only as a whole, so that C1 does not find C12."""
        found, plain = np.zeros(len(self.names), bool), re.escape(word)
        before, after = rf"(?<!\d{plain})" * word[0].isdecimal(), r"(?!\d)" * word[-1].isdecimal()
        search = re.compile(plain + before + after).search
        for low, part in self._each_part("Searching"):
            if search(part):
                found[low : low + _AT_ONCE] = [bool(search(name)) for name in part.split(_GAP)]
        return found

    def matching(self, blueprint: Blueprint, text: str) -> Ints:
        """The states for which each word is in the name, or is a tag or the kind.

        One that has just that name comes first.
        """
        sets = {tag.casefold(): members for tag, members in blueprint.states.tags.items()}
        kinds = {
            Kind.UP: ~blueprint.states.down,
            Kind.DEGRADED: blueprint.states.degraded,
            Kind.DOWN: blueprint.states.down,
        }
        sets = {kind.value: members for kind, members in kinds.items()} | sets
        found, name = np.ones(blueprint.size, bool), tidy_name(text)
        for word in dict.fromkeys(name.casefold().replace(",", " ").replace(";", " ").split()):
            found &= self._holding(word) | sets.get(word, False)
        states = np.flatnonzero(found)
        if name in self.names:
            first = self.names.index(name)
            return np.append(first, states[states != first])
        return states

    def order(self) -> Ints:
        """So that S10 comes after S9: each run of digits is compared by its length first."""
        keys = [np.zeros(0, "S1")]
        for _, part in self._each_part("Sorting"):
            letters = np.frombuffer(part.encode(errors="replace"), np.uint8)
            digits = (letters >= ord("0")) & (letters <= ord("9"))
            edges = np.flatnonzero(np.diff(digits, prepend=False, append=False))
            lengths = np.minimum(edges[1::2] - edges[::2], ord(" ") - 1)
            marked = np.insert(letters, edges[::2], lengths).tobytes().split(_GAP.encode())
            keys.append(np.array([key[:_BYTES_COMPARED] for key in marked], bytes))
        return np.argsort(np.concatenate(keys), kind="stable")
