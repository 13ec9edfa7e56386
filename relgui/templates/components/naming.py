"""Names that say what has failed: `Pump×2, Valve failed; Motor degraded`."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from relgui.model.arrays import Ints
from relgui.templates.components.system import Component


def units_named(part: Component, count: int) -> str:
    return f"{part.name}×{count}" if count > 1 else part.name


def state_names(parts: Sequence[Component], stages: Sequence[Ints]) -> list[str]:
    """`stages` holds, for each component, its counts by state and stage."""
    found: list[dict[str, list[str]]] = [defaultdict(list) for _ in stages[0]]
    for part, counts in zip(parts, stages, strict=True):
        last = len(part.failures) - 1
        for state, stage in zip(*(side.tolist() for side in np.nonzero(counts)), strict=True):
            word = (
                "failed" if stage == last else "degraded" if last == 1 else f"at stage {stage + 1}"
            )
            found[state][word].append(units_named(part, counts[state, stage]))
    return [
        "; ".join(
            f"{', '.join(groups[word])} {word}"
            for word in sorted(groups, key=lambda word: (word != "failed", word))
        )
        or "All working"
        for groups in found
    ]


def with_renamed(state: str, old: str, new: str) -> str:
    mention = rf"(^|[,;] ){re.escape(old)}(?=×|, | failed| degraded| at stage)"
    return re.sub(mention, lambda found: found[1] + new, state)
