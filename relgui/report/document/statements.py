"""What a report says in words: what it is about, what is assumed, and how far it can be trusted."""

from collections.abc import Iterator, Sequence

from relgui.analysis.solutions.protocol import PHASE_TYPE, TRUNCATION
from relgui.analysis.wording.times import time_as_typed
from relgui.bundled import VERSION
from relgui.model import units
from relgui.report.document.inputs import assignments
from relgui.report.document.report_data import ReportData
from relgui.report.numbers import plain

PROGRAM = f"relgui {VERSION}"


def title(report_data: ReportData) -> str:
    request = report_data.request
    return request.model.title.strip() or request.file_name.rpartition(".")[0] or "Untitled model"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def facts(report_data: ReportData) -> list[tuple[str, str]]:
    request, model, blueprint = (
        report_data.request,
        report_data.request.model,
        report_data.overview.blueprint,
    )
    size = ""
    if blueprint is not None:
        down, arrows = (
            int(blueprint.states.down.sum()),
            counted(len(blueprint.transitions.sources), "transition"),
        )
        size = f"{counted(blueprint.size, 'state')} ({down:,} down), {arrows}"
    mission = time_as_typed(model.mission, model.time_unit)
    if report_data.results and model.mission[0].isalpha():
        time = plain(report_data.overview.mission, request.digits, " ")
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
        "Made": f"{report_data.made:%Y-%m-%d %H:%M} (UTC{report_data.made:%z}), by {PROGRAM}",
    }
    return [(name, text) for name, text in found.items() if text]


def provenance(report_data: ReportData) -> list[tuple[str, str]]:
    of_file = report_data.request.file_checksum
    return [
        ("Program", PROGRAM),
        ("Model’s SHA-256", report_data.checksum),
        *[("File’s SHA-256", of_file)] * (of_file not in ("", report_data.checksum)),
    ]


def about_checksum(report_data: ReportData) -> str:
    what = "the model as relgui saves it, so it can be checked against a saved file"
    if report_data.request.stored.is_packed:
        what = "the model’s settings and of its arrays of states and transitions"
    return f"The model’s checksum is that of {what}. Choosing a scenario does not change it."


def assumptions(report_data: ReportData) -> Sequence[str]:
    return report_data.results.assumptions if report_data.results else ()


def methods(report_data: ReportData) -> list[str]:
    return [f"{report_data.results.method}."] if report_data.results else []


def accuracy(report_data: ReportData, shown: int | None) -> Iterator[str]:
    """`shown` is None where every known digit is given."""
    found, solution = report_data.results, report_data.overview.solution
    if found is None or solution is None:
        return
    if shown:
        yield (
            f"Figures are rounded to {shown} significant digits, or to fewer where fewer are "
            "known. A probability near 1 keeps the digits after its nines."
        )
    if solution.approximation == PHASE_TYPE:
        yield "Durations are fitted by a phase-type expansion, so the results are approximate."
    if solution.approximation == TRUNCATION:
        yield (
            "Truncation leaves states out. Each figure shows only the digits that the bounds on "
            "that make certain, and a state’s own figures may have fewer than the rest."
        )
    yield (
        f"By the solver’s error estimates, every result is right to at least "
        f"{counted(found.data['digits'], 'digit')} for the model as it is solved. That says "
        "nothing of how well the model and its rates describe the real system."
    )
