"""What a report says in words: what it is about, what is assumed, and how far it can be trusted."""

from collections.abc import Iterator, Sequence

from relgui.analysis.durations import time_as_typed
from relgui.bundled import VERSION
from relgui.model import units
from relgui.report.document.dossier import Dossier
from relgui.report.document.inputs import assignments
from relgui.report.numbers import plain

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


def assumptions(dossier: Dossier) -> Sequence[str]:
    return dossier.results.assumptions if dossier.results else ()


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
