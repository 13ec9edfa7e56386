"""The states of a large model as a .npz file, which is written in a moment where JSON would take
minutes. Only recovery uses it. It holds numbers and JSON, and no pickle."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from relgui.formats.files import replacing
from relgui.model.arrays import Ints
from relgui.model.blueprint import Blueprint, Formulas
from relgui.model.bulk import Bulk


def write(bulk: Bulk, path: Path) -> None:
    plan = bulk.plan
    arrays: dict[str, Any] = {}

    def kept(array: np.ndarray[Any, Any]) -> str:
        key = str(len(arrays))
        narrow = array.dtype if array.dtype == bool else np.min_scalar_type(array.max(initial=0))
        arrays[key] = array.astype(narrow, copy=False)
        return key

    def column(formulas: Formulas) -> object:
        return [formulas.texts, kept(formulas.index)]

    head = {
        "names": list(plan.names),
        "down": kept(plan.down),
        "degraded": kept(plan.degraded),
        "levels": kept(plan.levels),
        "sources": kept(plan.sources),
        "targets": kept(plan.targets),
        "start": column(plan.start),
        "rates": column(plan.rates),
        "tags": {tag: kept(members) for tag, members in plan.tags.items()},
        "state_rewards": {name: column(found) for name, found in plan.state_rewards.items()},
        "jump_rewards": {name: column(found) for name, found in plan.jump_rewards.items()},
        "moves": list(plan.moves.items()),
        "durations": list(plan.durations.items()),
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

        plan = Blueprint(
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
    return Bulk(plan, {at: _with_points(looks) for at, looks in head["looks"]})


def _with_points(looks: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in looks.items()}
