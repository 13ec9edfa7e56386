"""The states of a large model as a .npz file, which is written in a moment where JSON would take
minutes. Only recovery uses it. It holds numbers and JSON, and no pickle."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from relgui.formats.files import replacing
from relgui.model.arrays import Ints
from relgui.model.bulk import Bulk
from relgui.model.compiled.blueprint import Blueprint, Formulas


def write(bulk: Bulk, path: Path) -> None:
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
        "names": list(blueprint.names),
        "down": kept(blueprint.down),
        "degraded": kept(blueprint.degraded),
        "levels": kept(blueprint.levels),
        "sources": kept(blueprint.sources),
        "targets": kept(blueprint.targets),
        "start": column(blueprint.start),
        "rates": column(blueprint.rates),
        "tags": {tag: kept(members) for tag, members in blueprint.tags.items()},
        "state_rewards": {name: column(found) for name, found in blueprint.state_rewards.items()},
        "jump_rewards": {name: column(found) for name, found in blueprint.jump_rewards.items()},
        "moves": list(blueprint.moves.items()),
        "durations": list(blueprint.durations.items()),
        "looks": list(bulk.looks.items()),
    }
    with replacing(path) as file:
        np.savez(file, head=np.frombuffer(json.dumps(head).encode(), np.uint8), **arrays)


def read(path: Path) -> Bulk:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        head = json.loads(arrays["head"].tobytes())

        def numbers(key: str) -> Ints:
            return np.asarray(arrays[key], np.intp)

        def column(entry: list[Any]) -> Formulas:
            return Formulas(tuple(entry[0]), numbers(entry[1]))

        blueprint = Blueprint(
            names=head["names"],
            down=arrays[head["down"]],
            degraded=arrays[head["degraded"]],
            levels=numbers(head["levels"]),
            sources=numbers(head["sources"]),
            targets=numbers(head["targets"]),
            start=column(head["start"]),
            rates=column(head["rates"]),
            tags={tag: arrays[key] for tag, key in head["tags"].items()},
            state_rewards={name: column(found) for name, found in head["state_rewards"].items()},
            jump_rewards={name: column(found) for name, found in head["jump_rewards"].items()},
            moves={at: (name, chance) for at, (name, chance) in head["moves"]},
            durations=dict(head["durations"]),
        )
    return Bulk(blueprint, {at: _with_points(looks) for at, looks in head["looks"]})


def _with_points(looks: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in looks.items()}
