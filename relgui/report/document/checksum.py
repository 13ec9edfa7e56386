"""Ties a report to the very model that it was made from."""

import hashlib
from dataclasses import replace

import numpy as np

from relgui.formats.native.writer import dumps
from relgui.model.model import Model


def checksum(model: Model) -> str:
    """SHA-256 of the file that saving it makes. A model kept as arrays is hashed as those."""
    digest = hashlib.sha256(dumps(replace(model, packed=None)).encode())
    if model.packed:
        blueprint = model.packed.blueprint
        columns = [
            blueprint.states.start,
            blueprint.transitions.rates,
            *blueprint.rewards.per_time.values(),
            *blueprint.rewards.per_jump.values(),
        ]
        words = [
            *(
                blueprint.states.names,
                blueprint.states.tags,
                blueprint.rewards.per_time,
                blueprint.rewards.per_jump,
            ),
            *(column.texts for column in columns),
            *(
                map(str, sorted(entries.items()))
                for entries in (blueprint.transitions.moves, blueprint.transitions.durations)
            ),
        ]
        for texts in words:
            digest.update(("\0".join(texts) + "\n").encode())
        arrays = [
            blueprint.states.down,
            blueprint.states.degraded,
            blueprint.states.levels,
            blueprint.transitions.sources,
            blueprint.transitions.targets,
        ]
        for array in (
            *arrays,
            *blueprint.states.tags.values(),
            *(column.index for column in columns),
        ):
            digest.update(np.asarray(array, "<i4").tobytes())
    return digest.hexdigest()
