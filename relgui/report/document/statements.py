"""What a report says in words: what it is about, what is assumed, and how far it can be trusted."""

from collections.abc import Iterator

import numpy as np

from relgui.analysis.durations import time_as_typed
from relgui.bundled import VERSION
from relgui.model import units
from relgui.model.errors import listed, quoted
from relgui.report.document.dossier import Dossier
from relgui.report.document.inputs import assignments
from relgui.report.numbers import plain
from relgui.templates.catalogue import template_of

PROGRAM = f"relgui {VERSION}"


def title(dossier: Dossier) -> str:
    request = dossier.request
    return request.model.title.strip() or request.file_name.rpartition(".")[0] or "Untitled model"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def facts(dossier: Dossier) -> list[tuple[str, str]]:
    request, model, plan = dossier.request, dossier.request.model, dossier.overview.plan
    size = ""
    if plan is not None:
        down, arrows = int(plan.down.sum()), counted(len(plan.sources), "transition")
        size = f"{counted(plan.size, 'state')} ({down:,} down), {arrows}"
    mission = time_as_typed(model.mission, model.time_unit)
    if dossier.results and model.mission[0].isalpha():
        time = plain(dossier.overview.mission, request.digits, " ")
        mission += f" = {time} {units.plural(model.time_unit)}"
    found = {
        "File": request.file_name
        and request.file_name + ", with unsaved changes" * (not request.is_saved),
        "Size": size,
        "Scenario": request.scenario or "Base" * bool(model.scenarios),
        "Values set": assignments(request.values),
        "Down states": model.down,
        "Repairs": "switched off" * (not model.repairs),
        "Mission time": mission + " (the default)" * (not model.mission_time.strip()),
        "Made": f"{dossier.made:%Y-%m-%d %H:%M} (UTC{dossier.made:%z}), by {PROGRAM}",
    }
    return [(name, text) for name, text in found.items() if text]


def provenance(dossier: Dossier) -> list[tuple[str, str]]:
    of_file = dossier.request.file_checksum
    return [
        ("Program", PROGRAM),
        ("Model’s SHA-256", dossier.checksum),
        *[("File’s SHA-256", of_file)] * (of_file not in ("", dossier.checksum)),
    ]


def about_checksum(dossier: Dossier) -> str:
    what = "the model as relgui saves it, so it can be checked against a saved file"
    if dossier.request.stored.bulk:
        what = "the model’s settings and of its arrays of states and transitions"
    return f"The model’s checksum is that of {what}. Choosing a scenario does not change it."


def assumptions(dossier: Dossier) -> Iterator[str]:
    model, plan, solution = dossier.request.model, dossier.overview.plan, dossier.overview.solution
    timing = solution.chain.timing if solution else None
    yield "The system is in exactly one state at a time, and a transition takes no time."
    if solution and timing is None:
        yield (
            "Every rate is constant: the time in a state is exponentially distributed, and what "
            "happens next depends only on the present state."
        )
    if timing and not (timing.ages or timing.durations):
        yield "Every rate is constant between one inspection, or change of phase, and the next."
    if timing and timing.ages:
        yield "Some rates depend on t, the time since the start. A repair does not set t back."
    if plan is not None and plan.durations:
        yield "A transition marked “after” has a duration, which is modelled by exponential stages."
    if plan is not None and plan.moves:
        yield (
            "An inspection takes no time, and its moves are simultaneous. A value at the instant "
            "of an inspection is the one just before it."
        )
    if timing and timing.calendar.period:
        yield "A long-run value is the average over the cycle, once that has settled."
    if solution and plan is not None:
        first = np.flatnonzero(solution.chain.start)
        names = listed(plan.state_name(state) for state in first[:6].tolist())
        several = f"one of {len(first):,} states, with the start probabilities given"
        yield f"The system starts in {names if len(first) == 1 else several}."
    if plan is not None and plan.down.any():
        degraded = " A degraded state counts as up." * bool(plan.degraded.any())
        yield f"A failure is a move from an up state to a down state.{degraded}"
    if model.down:
        yield f"The down states are those that meet the condition {quoted(model.down, 200)}."
    if not model.repairs:
        yield "Every repair and inspection is switched off."
    unit = units.spelt(model.time_unit)
    yield f"The unit of time is the {unit}. A year is 8,760 hours, and a month 730."
    if model.template is not None:
        template = template_of(model)
        unsaid = f" {template.assumptions}" * (template.assumptions not in model.notes)
        yield f"The states come from the template {quoted(template.title)}.{unsaid}"


def methods(dossier: Dossier) -> list[str]:
    return [f"{dossier.results.method}."] if dossier.results else []


def accuracy(dossier: Dossier, shown: int | None) -> Iterator[str]:
    """`shown` is None where every known digit is given."""
    found, solution = dossier.results, dossier.overview.solution
    if found is None or solution is None:
        return
    if shown:
        yield (
            f"Figures are rounded to {shown} significant digits, or to fewer where fewer are "
            "known. A probability near 1 keeps the digits after its nines."
        )
    if solution.is_fitted:
        yield "Durations are fitted by stages, so the results are approximate."
    if "cutoff" in found.data:
        yield (
            "The cut-off leaves states out. Each figure shows only the digits that the bounds on "
            "that make certain, and a state’s own figures may have fewer than the rest."
        )
    yield (
        f"By the solver’s error estimates, every result is right to at least "
        f"{counted(found.data['digits'], 'digit')} for the model as it is solved. That says "
        "nothing of how well the model and its rates describe the real system."
    )
