"""Writes a .relgui file, with one thing a line and in a stable order, so that it diffs well."""

import json
import re
from collections.abc import Mapping
from typing import Any

from relgui.formats import schema
from relgui.model.bulk import unpacked
from relgui.model.model import Model
from relgui.model.records import Inspection, Parameter, Point, State, Transition


def dumps(model: Model) -> str:
    model = unpacked(model)
    content = {
        "format": schema.FORMAT,
        "version": schema.VERSION,
        **_given(title=model.title, notes=model.notes),
        "time_unit": model.time_unit,
        **_given(
            mission_time=model.mission_time,
            parameters={name: _parameter(entry) for name, entry in model.parameters.items()},
            states=[_state(state) for state in model.states.values()],
            transitions=[
                _transition(model, arrow)
                for arrow in model.transitions.values()
                if not arrow.inspection
            ],
            inspections=[_inspection(model, schedule) for schedule in model.inspections],
            phases=[
                {"name": phase.name, "duration": phase.duration, "set": phase.values}
                for phase in model.phases
            ],
            correlations=[
                {"between": entry.between, "rank": entry.rank} for entry in model.correlations
            ],
            repairs=None if model.repairs else False,
            template=model.template,
            positions={
                name: _point(place) for name, place in sorted(model.layout.positions.items())
            },
            curves=[
                {"from": source, "to": target, **_given(index=index or None), **_curve(*curve)}
                for (source, target, index), curve in sorted(model.layout.curves.items())
            ],
            annotations=[
                {"text": note.text, "position": _point(note.position)}
                for note in model.annotations.values()
            ],
            scenarios=model.scenarios,
            measures=model.measures,
            studies=list(model.studies),
        ),
    }
    sections = (f"  {_line(key)}: {_section(value)}" for key, value in content.items())
    return "{\n" + ",\n".join(sections) + "\n}\n"


def _line(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _entry(value: object, indent: str) -> str:
    """An inspection's moves have a line each, as transitions do."""
    if not isinstance(value, Mapping) or not value.get("moves"):
        return _line(value)
    head = _line({key: entry for key, entry in value.items() if key != "moves"})
    return f'{head[:-1]}, "moves": {_section(value["moves"], indent)}}}'


def _section(value: object, indent: str = "  ") -> str:
    def inner(entry: object) -> str:
        is_table = isinstance(entry, list) and all(isinstance(row, Mapping) for row in entry)
        return _section(entry, indent + "  ") if is_table else _line(entry)

    if isinstance(value, Mapping):
        lines, brackets = [f"{_line(key)}: {inner(entry)}" for key, entry in value.items()], "{}"
    elif isinstance(value, list):
        lines, brackets = [_entry(entry, indent + "  ") for entry in value], "[]"
    else:
        return _line(value)
    body = ",\n".join(f"{indent}  {line}" for line in lines)
    return f"{brackets[0]}\n{body}\n{indent}{brackets[1]}"


def _given(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, "", (), [], {})}


def _expression(text: str) -> str | int:
    return int(text) if re.fullmatch(r"0|[1-9][0-9]{0,8}", text) else text


def _rewards(rewards: Mapping[str, str]) -> dict[str, str | int]:
    return {name: _expression(text) for name, text in rewards.items()}


def _number(value: float) -> float:
    return int(value) if value == int(value) else value


def _point(point: Point | None) -> list[float] | None:
    return None if point is None else [_number(value) for value in point]


def _parameter(parameter: Parameter) -> object:
    extra = _given(note=parameter.note, distribution=parameter.distribution)
    return {"value": parameter.value, **extra} if extra else parameter.value


def _state(state: State) -> dict[str, Any]:
    return _given(
        name=state.name,
        kind=state.kind,
        initial=_expression(state.initial),
        position=_point(state.position),
        level=state.level,
        tags=state.tags,
        rewards=_rewards(state.rewards),
        note=state.note,
    )


def _transition(model: Model, arrow: Transition) -> dict[str, Any]:
    return {
        "from": model.states[arrow.source].name,
        "to": model.states[arrow.target].name,
        **(
            _given(probability=arrow.rate)
            if arrow.inspection
            else {"duration" if arrow.is_duration else "rate": arrow.rate}
        ),
        **_given(rewards=_rewards(arrow.rewards)),
        **_curve(arrow.bend, arrow.label),
    }


def _inspection(model: Model, schedule: Inspection) -> dict[str, Any]:
    arrows = [arrow for arrow in model.transitions.values() if arrow.inspection == schedule.name]
    return {
        "name": schedule.name,
        "every": schedule.every,
        **_given(first=schedule.first),
        "moves": [_transition(model, arrow) for arrow in arrows],
    }


def _curve(bend: float | None, label: Point | None) -> dict[str, Any]:
    return _given(bend=None if bend is None else _number(bend), label=_point(label))
