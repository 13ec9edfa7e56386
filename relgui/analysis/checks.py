"""What is wrong with a model, what is probably a slip, and what its structure is."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from relgui.analysis.compile import blueprint
from relgui.analysis.findings import Findings
from relgui.analysis.slips import likely_slips
from relgui.analysis.solution import Solution
from relgui.analysis.structure_report import StructureReport
from relgui.model.blueprint import Blueprint
from relgui.model.chain import Chain, bind_leniently
from relgui.model.errors import listed
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity
from relgui.model.structure import Structure

_CLASSES = "Classes"
_SLOWER = 100


def checks(model: Model, solution: Solution | None = None) -> Findings:
    """`solution` is the model's own, if it has been solved already."""
    chain, faults = (
        (solution.chain, []) if solution else bind_leniently(blueprint(model), model.scope)
    )
    plan, structure = chain.blueprint, Structure(chain)
    notes = [*faults, *likely_slips(model, chain, faults)]
    more: dict[str, object] = {}
    if plan.size:
        notes += _about_structure(structure)
        report = StructureReport(model, structure, solution or Solution(chain))
        notes += () if faults or chain.timing else _slow_repairs(chain, report.levels)
        notes += report.notes(with_numbers=not faults and chain.timing is None)
        more = report.data
    notes.sort(key=lambda note: list(Severity).index(note.severity))

    def names(states: Sequence[int]) -> list[str]:
        return [plan.names[state] for state in states]

    return Findings(
        notes=notes,
        data={
            "problems": [
                {"severity": note.severity, "message": note.message, "states": names(note.states)}
                for note in notes
                if note.severity is not Severity.INFO
            ],
            "absorbing": names(structure.absorbing),
            "unreachable": names(structure.unreachable),
            "closed_classes": [names(members) for members in structure.closed_classes],
            **more,
        },
    )


def named(plan: Blueprint, states: Sequence[int]) -> str:
    return listed(plan.state_name(state) for state in states)


def _about_structure(structure: Structure) -> Iterator[Problem]:
    plan = structure.chain.blueprint
    down = np.flatnonzero(plan.down).tolist()
    if down and structure.reachable.isdisjoint(down):
        message = "No down state can be reached from the start, so the system never fails."
        yield Problem(Severity.WARNING, message, down)
    if lost := structure.unreachable:
        yield Problem(Severity.WARNING, f"{named(plan, lost)} cannot be reached.", lost)
    absorbing = [state for state in structure.absorbing if state in structure.reachable]
    if stuck := [state for state in absorbing if not plan.down[state] and plan.size > 1]:
        one = len(stuck) == 1
        message = (
            f"Nothing leaves {named(plan, stuck)}, but {'it counts' if one else 'they count'} "
            "as up. Is that meant?"
        )
        yield Problem(Severity.WARNING, message, stuck)
    if structure.absorbing:
        message = f"Absorbing, with no way out: {named(plan, structure.absorbing)}."
        yield Problem(Severity.INFO, message, structure.absorbing, topic=_CLASSES)
    for members in structure.closed_classes[:100]:
        if len(members) == plan.size > 1:
            message = (
                "Every state can reach every other: the long run does not depend on the start."
            )
            yield Problem(Severity.INFO, message, members, topic=_CLASSES)
        elif len(members) > 1:
            message = f"Closed class, never left once entered: {named(plan, members)}."
            yield Problem(Severity.INFO, message, members, topic=_CLASSES)


def _slow_repairs(chain: Chain, levels: Sequence[int]) -> Iterator[Problem]:
    """A recovery that is far slower than the failure it undoes is often a slip."""
    plan = chain.blueprint
    ends = list(zip(plan.sources.tolist(), plan.targets.tolist(), strict=True))
    totals: dict[tuple[int, int], float] = defaultdict(float)
    for pair, rate in zip(ends, chain.rates.tolist(), strict=True):
        totals[pair] += rate
    slow = [
        arrow
        for arrow, (worse, better) in enumerate(ends)
        if levels[worse] > levels[better]
        and 0 < _SLOWER * totals[worse, better] <= totals.get((better, worse), 0)
    ]
    if slow:
        others = f" ({len(slow)} repairs are)" * (len(slow) > 1)
        message = (
            f"The repair {plan.arrow_name(slow[0])} is at least {_SLOWER} times slower than the "
            f"failure that it undoes{others}. Check the units."
        )
        yield Problem(Severity.WARNING, message, transitions=slow)
