"""What was changed between two designs, in words, from a short record of each."""

import hashlib
from collections.abc import Iterator, Mapping

from relgui.model.model import Model
from relgui.model.settings import Settings
from relgui.model.triggers import Duration
from relgui.templates.catalogue import template_of
from relgui.templates.fields import Field, Type

_MOST_RECORDED, _MOST_SAID = 1000, 6
_DIAGRAM = "the diagram"
# Saved files record a field under the label that it had in the first release.
_RELEASED_NAMES = {"“Truncate at (failures)”": "“Most failures at once”"}
_SHOWN_NAMES = {released: shown for shown, released in _RELEASED_NAMES.items()}


def _text(entry: Field, settings: Settings) -> str:
    value = settings.get(entry.key, entry.default)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "; ".join(map(str, value)) if isinstance(value, list) else str(value or entry.blank)


def _of_settings(model: Model, settings: Settings) -> Iterator[tuple[str, str]]:
    for entry in template_of(model).fields:
        if entry.type is Type.TABLE:
            for at, row in enumerate(settings.get(entry.key, ()), start=1):
                name = row.get("name") or f"{entry.label.lower()}, row {at}"
                yield name, ""
                for part in entry.columns:
                    yield f"{name}: {part.key.replace('_', ' ')}", _text(part, row)
        elif entry.type is not Type.DATA:
            name = f"“{entry.label}”"
            yield _RELEASED_NAMES.get(name, name), _text(entry, settings)


def record(model: Model) -> dict[str, str]:
    """The inputs by name. A diagram is only told apart from another, and not spelt out."""
    found = {name: entry.value for name, entry in model.parameters.items()}
    found |= {"the mission time": model.mission, "repairs": "on" if model.repairs else "off"}
    found |= {"the condition for down states": model.down} if model.down else {}
    if model.template:
        found |= dict(_of_settings(model, model.template))
    if len(found) > _MOST_RECORDED or model.is_packed:
        return {}
    names = {key: state.name for key, state in model.states.items()}
    drawn = [
        *(repr((s.name, s.kind.value, s.initial, s.rewards)) for s in model.states.values()),
        *(
            repr(
                (
                    names[a.source],
                    names[a.target],
                    a.trigger.text,
                    a.inspection,
                    isinstance(a.trigger, Duration),
                    a.rewards,
                )
            )
            for a in model.transitions.values()
        ),
    ]
    text = repr((sorted(drawn) * (not model.is_generated), model.inspections, model.phases))
    return found | {_DIAGRAM: hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]}


def described(before: Mapping[str, str], after: Mapping[str, str]) -> str:
    """Empty if either was too large to record."""
    if not (before and after):
        return ""
    changes = []
    for key in dict.fromkeys([*after, *before]):
        name, old, new = _SHOWN_NAMES.get(key, key), before.get(key), after.get(key)
        if old is None or new is None:
            # A new component is one change, and not one for each of its fields.
            changes += [f"{name} {'added' if old is None else 'removed'}"] * (": " not in name)
        elif old != new:
            is_short = name != _DIAGRAM and max(len(old), len(new)) < 60
            changes.append(
                name.replace(": ", " ") + f" from {old or 'none'} to {new or 'none'}" * is_short
            )
    if not changes:
        return "Now edit the model, to see before and after."
    more = f"; and {len(changes) - _MOST_SAID} more" * (len(changes) > _MOST_SAID)
    return f"Changed since pinning: {'; '.join(changes[:_MOST_SAID])}{more}."
