"""The difference between two models: what an undo step stores, and what a change notice says."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from itertools import compress
from operator import is_not
from typing import Any

from relgui.model.model import Model
from relgui.model.records import Annotation, Item, State, Transition

_SETTINGS = tuple(field.name for field in fields(Model) if field.name != "items")
_WITHOUT_EFFECT = frozenset({"title", "notes", "layout", "studies"})


@dataclass(frozen=True)
class Patch:
    """The items and settings that differ between two models. Each entry is a pair of the values
    before and after. An item that does not exist is None."""

    items: Mapping[int, tuple[Item | None, Item | None]]
    settings: Mapping[str, tuple[Any, Any]]

    @classmethod
    def between(cls, old: Model, new: Model) -> Patch:
        keys = changed(old.items, new.items)
        items = {key: (old.items.get(key), new.items.get(key)) for key in keys}
        pairs = {name: (getattr(old, name), getattr(new, name)) for name in _SETTINGS}
        return cls(items, {name: pair for name, pair in pairs.items() if _differ(*pair)})

    def __bool__(self) -> bool:
        return bool(self.items or self.settings)

    def applied_to(self, model: Model) -> Model:
        model = model.with_items({key: after for key, (_, after) in self.items.items()})
        settings = {name: after for name, (_, after) in self.settings.items()}
        return replace(model, **settings) if settings else model

    def reversed(self) -> Patch:
        return Patch(
            {key: (after, before) for key, (before, after) in self.items.items()},
            {name: (after, before) for name, (before, after) in self.settings.items()},
        )

    @property
    def changes_structure(self) -> bool:
        """Whether states or transitions differ in more than where they are drawn."""
        return any(_meaning(before) != _meaning(after) for before, after in self.items.values())

    @property
    def changes_results(self) -> bool:
        return bool(self.settings.keys() - _WITHOUT_EFFECT) or self.changes_structure


def changed(old: Mapping[int, object], new: Mapping[int, object]) -> list[int]:
    """The keys whose values differ. Values that are the same object are skipped quickly."""
    if old is new:
        return []
    others = compress(old, map(is_not, old.values(), map(new.get, old)))
    return [*(key for key in others if old[key] != new.get(key)), *new.keys() - old.keys()]


def _differ(before: object, after: object) -> bool:
    if isinstance(before, Mapping) and isinstance(after, Mapping):
        return list(before.items()) != list(after.items())  # the order is the user's
    return before != after


def _meaning(item: Item | None) -> Item | None:
    """The item without the parts that have no effect on the results."""
    match item:
        case State():
            return replace(item, position=None, note="")
        case Transition():
            return replace(item, bend=None, label=None)
        case Annotation() | None:
            return None
