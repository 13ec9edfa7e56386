"""The difference between two models: what an undo step stores, and what a change notice says."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from relgui.model.model import Model
from relgui.model.records import Annotation, Item, State, Transition

_SETTINGS = tuple(field.name for field in fields(Model) if field.name != "items")
_WITHOUT_EFFECT = frozenset({"title", "notes", "layout", "studies"})


@dataclass(frozen=True)
class Patch:
    """Each entry is a pair: before and after. An item that does not exist is None."""

    items: Mapping[int, tuple[Item | None, Item | None]]
    settings: Mapping[str, tuple[Any, Any]]

    @classmethod
    def between(cls, old: Model, new: Model) -> Patch:
        items: dict[int, tuple[Item | None, Item | None]] = {}
        if old.items is not new.items:
            for key in old.items.keys() | new.items.keys():
                before, after = old.items.get(key), new.items.get(key)
                if before is not after and before != after:
                    items[key] = (before, after)
        pairs = {name: (getattr(old, name), getattr(new, name)) for name in _SETTINGS}
        return cls(items, {name: pair for name, pair in pairs.items() if _differ(*pair)})

    def __bool__(self) -> bool:
        return bool(self.items or self.settings)

    def applied_to(self, model: Model) -> Model:
        model = model.with_items({key: after for key, (_, after) in self.items.items()})
        return replace(model, **{name: after for name, (_, after) in self.settings.items()})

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


def _differ(before: object, after: object) -> bool:
    if isinstance(before, Mapping) and isinstance(after, Mapping):
        return list(before.items()) != list(after.items())  # the order is the user's
    return before != after


def _meaning(item: Item | None) -> Item | None:
    match item:
        case State():
            return replace(item, position=None, note="")
        case Transition():
            return replace(item, bend=None, label=None)
        case Annotation() | None:
            return None
