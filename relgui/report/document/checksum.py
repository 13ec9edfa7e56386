"""Ties a report to the very model that it was made from."""

import hashlib
from dataclasses import replace

import numpy as np

from relgui.formats.native_writer import dumps
from relgui.model.model import Model


def checksum(model: Model) -> str:
    """SHA-256 of the file that saving it makes. A model kept as arrays is hashed as those."""
    digest = hashlib.sha256(dumps(replace(model, bulk=None)).encode())
    if model.bulk:
        plan = model.bulk.plan
        columns = [
            plan.start,
            plan.rates,
            *plan.state_rewards.values(),
            *plan.jump_rewards.values(),
        ]
        words = [
            *(plan.names, plan.tags, plan.state_rewards, plan.jump_rewards),
            *(column.texts for column in columns),
            *(map(str, sorted(entries.items())) for entries in (plan.moves, plan.durations)),
        ]
        for texts in words:
            digest.update(("\0".join(texts) + "\n").encode())
        arrays = [plan.down, plan.degraded, plan.levels, plan.sources, plan.targets]
        for array in (*arrays, *plan.tags.values(), *(column.index for column in columns)):
            digest.update(np.asarray(array, "<i4").tobytes())
    return digest.hexdigest()
