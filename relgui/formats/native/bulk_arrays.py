"""The states of a large model as a .npz file, which is written in a moment where JSON would take
minutes. Only recovery uses it. It holds numbers and JSON, and no pickle."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from relgui.formats.files import replacing
from relgui.model.arrays import Ints
from relgui.model.compiled.blueprint import Blueprint, Formulas, Rewards, States, Transitions
from relgui.model.compiled.packed_chain import PackedChain


def write(bulk: PackedChain, path: Path) -> None:
    blueprint = bulk.blueprint
    arrays: dict[str, Any] = {}

    def kept(array: np.ndarray[Any, Any]) -> str:
        key = str(len(arrays))
        narrow = array.dtype if array.dtype == bool else np.min_scalar_type(array.max(initial=0))
        arrays[key] = array.astype(narrow, copy=False)
        return key

    def column(formulas: Formulas) -> object:
        return [formulas.texts, kept(formulas.index)]

    head = {
        "names": list(blueprint.states.names),
        "down": kept(blueprint.states.down),
        "degraded": kept(blueprint.states.degraded),
        "levels": kept(blueprint.states.levels),
        "sources": kept(blueprint.transitions.sources),
        "targets": kept(blueprint.transitions.targets),
        "start": column(blueprint.states.start),
        "rates": column(blueprint.transitions.rates),
        "tags": {tag: kept(members) for tag, members in blueprint.states.tags.items()},
        "state_rewards": {
            name: column(found) for name, found in blueprint.rewards.per_time.items()
        },
        "jump_rewards": {name: column(found) for name, found in blueprint.rewards.per_jump.items()},
        "moves": list(blueprint.transitions.moves.items()),
        "durations": list(blueprint.transitions.durations.items()),
        "looks": list(bulk.looks.items()),
    }
    with replacing(path) as file:
        np.savez(file, head=np.frombuffer(json.dumps(head).encode(), np.uint8), **arrays)


def read(path: Path) -> PackedChain:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        head = json.loads(arrays["head"].tobytes())

        def numbers(key: str) -> Ints:
            return np.asarray(arrays[key], np.intp)

        def column(entry: list[Any]) -> Formulas:
            return Formulas(tuple(entry[0]), numbers(entry[1]))

        blueprint = Blueprint(
            States(
                names=head["names"],
                down=arrays[head["down"]],
                degraded=arrays[head["degraded"]],
                levels=numbers(head["levels"]),
                start=column(head["start"]),
                tags={tag: arrays[key] for tag, key in head["tags"].items()},
            ),
            Transitions(
                sources=numbers(head["sources"]),
                targets=numbers(head["targets"]),
                rates=column(head["rates"]),
                moves={at: (name, chance) for at, (name, chance) in head["moves"]},
                durations=dict(head["durations"]),
            ),
            rewards=Rewards(
                per_time={name: column(found) for name, found in head["state_rewards"].items()},
                per_jump={name: column(found) for name, found in head["jump_rewards"].items()},
            ),
        )
    return PackedChain(blueprint, {at: _with_points(looks) for at, looks in head["looks"]})


def _with_points(looks: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in looks.items()}
