"""What is wrong with a model, what is probably a slip, and what its structure is."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from relgui.analysis.compile import blueprint
from relgui.analysis.findings import Findings
from relgui.analysis.large_structure import structure_of
from relgui.analysis.slips import likely_slips
from relgui.analysis.solution import Solution, solve_chain
from relgui.analysis.structure_report import StructureReport
from relgui.model.arrays import Ints, positions
from relgui.model.chain import Chain, bind_leniently
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity
from relgui.model.structure import Structure

_CLASSES = "Classes"
_SLOWER = 100
_MOST_ARROWS_COMPARED = 2_000_000


def checks(model: Model, solution: Solution | None = None) -> Findings:
    """`solution` is the model's own, if it has been solved already."""
    chain, faults = (
        (solution.chain, []) if solution else bind_leniently(blueprint(model), model.scope)
    )
    solution = solution or (Solution(chain) if faults or chain.timing else solve_chain(chain))
    plan, structure = chain.blueprint, structure_of(solution)
    notes = [*faults, *likely_slips(model, chain, faults)]
    report = StructureReport(model, structure, solution)
    if plan.size:
        notes += _about_structure(structure)
        notes += (
            () if faults or chain.timing else _slow_repairs(chain, structure, report.damage.rises)
        )
        notes += report.notes(with_numbers=not faults and chain.timing is None)
    notes.sort(key=lambda note: list(Severity).index(note.severity))
    names = report.names
    return Findings(
        notes=notes,
        data={
            "problems": [
                {
                    "severity": note.severity,
                    "message": note.message,
                    "states": names("problems", note.states),
                }
                for note in notes
                if note.severity is not Severity.INFO
            ],
            "absorbing": names("absorbing", positions(structure.absorbing)),
            "unreachable": names("unreachable", positions(~structure.reachable)),
            "closed_classes": [
                names("closed_classes", members)
                for members in report.first("closed_classes", structure.closed_classes)
            ],
            **report.data,
        },
    )


def _about_structure(structure: Structure) -> Iterator[Problem]:
    plan = structure.chain.blueprint
    if plan.down.any() and not structure.reachable[plan.down].any():
        message = "No down state can be reached from the start, so the system never fails."
        yield Problem(Severity.WARNING, message, positions(plan.down))
    if lost := positions(~structure.reachable):
        yield Problem(Severity.WARNING, f"{plan.named(lost)} cannot be reached.", lost)
    if stuck := positions(structure.absorbing & structure.reachable & ~plan.down & (plan.size > 1)):
        one = len(stuck) == 1
        message = (
            f"Nothing leaves {plan.named(stuck)}, but {'it counts' if one else 'they count'} "
            "as up. Is that meant?"
        )
        yield Problem(Severity.WARNING, message, stuck)
    if absorbing := positions(structure.absorbing):
        message = f"Absorbing, with no way out: {plan.named(absorbing)}."
        yield Problem(Severity.INFO, message, absorbing, topic=_CLASSES)
    for members in structure.closed_classes[:100]:
        if len(members) == plan.size > 1:
            message = (
                "Every state can reach every other: the long run does not depend on the start."
            )
            yield Problem(Severity.INFO, message, members, topic=_CLASSES)
        elif len(members) > 1:
            message = f"Closed class, never left once entered: {plan.named(members)}."
            yield Problem(Severity.INFO, message, members, topic=_CLASSES)


def _slow_repairs(chain: Chain, structure: Structure, rises: Ints) -> Iterator[Problem]:
    """A recovery that is far slower than the failure it undoes is often a slip."""
    plan, arrows = chain.blueprint, np.flatnonzero(chain.live)
    if not 0 < len(arrows) <= _MOST_ARROWS_COMPARED:
        return
    ends = structure.sources, structure.targets
    totals = sparse.csr_array((chain.rates[arrows], ends), (plan.size,) * 2)
    slow = arrows[(rises < 0) & (_SLOWER * totals[ends] <= totals[ends[::-1]])].tolist()
    if slow:
        others = f" ({len(slow)} repairs are)" * (len(slow) > 1)
        message = (
            f"The repair {plan.arrow_name(slow[0])} is at least {_SLOWER} times slower than the "
            f"failure that it undoes{others}. Check the units."
        )
        yield Problem(Severity.WARNING, message, transitions=slow)
