"""What is wrong with a model, what is probably a slip, and what its structure is."""

from collections.abc import Iterator, Sequence

import numpy as np

from relgui.analysis.compile import blueprint
from relgui.analysis.findings import Findings
from relgui.analysis.slips import likely_slips
from relgui.model.blueprint import Blueprint
from relgui.model.chain import bind_leniently
from relgui.model.errors import listed
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity
from relgui.model.structure import Structure


def checks(model: Model, plan: Blueprint | None = None) -> Findings:
    chain, faults = bind_leniently(plan or blueprint(model), model.scope)
    plan, structure = chain.blueprint, Structure(chain)
    notes = [*faults, *likely_slips(model, chain, faults)]
    if plan.size:
        notes += _about_structure(structure)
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
        yield Problem(Severity.INFO, message, structure.absorbing)
    for members in structure.closed_classes:
        if len(members) == plan.size > 1:
            message = (
                "Every state can reach every other: the long run does not depend on the start."
            )
            yield Problem(Severity.INFO, message, members)
        elif len(members) > 1:
            message = f"Closed class, never left once entered: {named(plan, members)}."
            yield Problem(Severity.INFO, message, members)
