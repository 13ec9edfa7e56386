"""Minimal cut sets: the least sets of failed units that bring the system down."""

from collections.abc import Iterable, Sequence
from itertools import product

from relgui.model import limits, logic
from relgui.model.errors import ModelError
from relgui.runtime import progress
from relgui.templates.components.system import ComponentSystem

CutSet = frozenset[tuple[int, int]]  # pairs of a component and how many of its units


def minimal_cut_sets(system: ComponentSystem) -> list[dict[int, int]]:
    """Returns the system's minimal cut sets, smallest first. Each cut set maps components to
    numbers of failed units. Raises ModelError if the logic is not coherent, or if there are too
    many cut sets."""
    cuts = [dict(sorted(cut)) for cut in _cuts(system.works, system)]
    return sorted(cuts, key=lambda cut: (sum(cut.values()), list(cut)))


def _cuts(condition: logic.Condition, system: ComponentSystem) -> list[CutSet]:
    whole = system.numbers.__getitem__
    if isinstance(condition, logic.Test) and condition.relation in (">=", ">"):
        at = system.index[condition.name.text]
        least = whole(condition.number.text) + (condition.relation == ">")
        failed = system.components[at].count - least + 1
        return [frozenset([(at, failed)] if failed > 0 else [])] if least else []
    if isinstance(condition, logic.Test) or condition.word == "not":
        raise ModelError("Cut sets are found only for logic made of and, or, atleast, >= and >.")
    enough = max(0, len(condition.parts) - logic.needed(condition, whole) + 1)
    # by_count[k] holds the ways for k of the parts so far to fail.
    by_count: list[list[CutSet]] = [[frozenset()], *([] for _ in range(enough))]
    for done, part in enumerate(condition.parts):
        cuts, left = _cuts(part, system), len(condition.parts) - done - 1
        for k in range(min(enough, done + 1), max(0, enough - left - 1), -1):
            if len(cuts) * len(by_count[k - 1]) > 5 * limits.CUT_SETS:
                raise _too_many()
            by_count[k] = _minimal([*by_count[k], *map(_both, product(by_count[k - 1], cuts))])
    return by_count[enough]


def _both(pair: tuple[CutSet, CutSet]) -> CutSet:
    return frozenset(dict(sorted(pair[0] | pair[1])).items())


def _covers(large: dict[int, int], small: Iterable[tuple[int, int]]) -> bool:
    return all(large.get(at, 0) >= count for at, count in small)


def _minimal(cuts: Sequence[CutSet]) -> list[CutSet]:
    progress.report("Finding cut sets", 0)
    kept: list[CutSet] = []
    for cut in sorted(set(cuts), key=lambda cut: sum(count for _, count in cut)):
        counts = dict(cut)
        if not any(_covers(counts, smaller) for smaller in kept):
            kept.append(cut)
        if len(kept) > limits.CUT_SETS:
            raise _too_many()
    return kept


def _too_many() -> ModelError:
    return ModelError(f"There are too many minimal cut sets to list: over {limits.CUT_SETS}.")
