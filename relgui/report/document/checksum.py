"""Ties a report to the very model that it was made from."""

import hashlib
from dataclasses import replace

import numpy as np

from relgui.formats.native.writer import dumps
from relgui.model.model import Model


def checksum(model: Model) -> str:
    """SHA-256 of the file that saving it makes. A model kept as arrays is hashed as those."""
    digest = hashlib.sha256(dumps(replace(model, bulk=None)).encode())
    if model.bulk:
        blueprint = model.bulk.blueprint
        columns = [
            blueprint.start,
            blueprint.rates,
            *blueprint.state_rewards.values(),
            *blueprint.jump_rewards.values(),
        ]
        words = [
            *(blueprint.names, blueprint.tags, blueprint.state_rewards, blueprint.jump_rewards),
            *(column.texts for column in columns),
            *(
                map(str, sorted(entries.items()))
                for entries in (blueprint.moves, blueprint.durations)
            ),
        ]
        for texts in words:
            digest.update(("\0".join(texts) + "\n").encode())
        arrays = [
            blueprint.down,
            blueprint.degraded,
            blueprint.levels,
            blueprint.sources,
            blueprint.targets,
        ]
        for array in (*arrays, *blueprint.tags.values(), *(column.index for column in columns)):
            digest.update(np.asarray(array, "<i4").tobytes())
    return digest.hexdigest()
