"""The report's sections, in order."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relgui.analysis.findings import Figure, Table
from relgui.analysis.measures import LONG_RUN_GROUP
from relgui.analysis.studies.catalogue import STUDIES
from relgui.drawing.blocks import block_diagram
from relgui.drawing.pages.blocks import BlockDiagram, Contents, Document, Drawing, Title
from relgui.drawing.still import cropped, drawable
from relgui.formats.pictures import sketched, start_painting
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.report.document import inputs, statements
from relgui.report.document.dossier import Dossier
from relgui.report.document.request import Part
from relgui.report.document.writer import EXCERPT_ROWS, WHOLE_ROWS, Writer
from relgui.solve import progress
from relgui.solve.estimates import Estimates
from relgui.templates.catalogue import values_of
from relgui.templates.components.system import System

_MOST_CAUTIONS = 8
_UNSOLVED = "The model cannot be solved as it stands, so there are no results."
_KEY = (
    "The state diagram. An up state is rounded, a degraded one has a dashed outline, and a down "
    "one is a double rectangle. An arrow from a dot marks the start."
)
_BLOCKS_KEY = (
    "The logic, as a block diagram. The system works while a path of working units leads from "
    "left to right."
)
# A recipe says all that its transitions do, and pages of them would bury the results.
_WHOLE_IF_GENERATED, _EXCERPT_IF_GENERATED = 60, 15


def _extent(dossier: Dossier) -> tuple[int, int]:
    """How many rows a table of states or arrows may have, and how many a longer one shows."""
    if dossier.request.model.template:
        return _WHOLE_IF_GENERATED, _EXCERPT_IF_GENERATED
    return WHOLE_ROWS, EXCERPT_ROWS


def _drawn(dossier: Dossier) -> Model:
    """With the kinds that were solved for, which a condition may have changed."""
    shown, plan = drawable(dossier.request.model), dossier.overview.plan
    if not shown.down or plan is None:
        return shown
    states = enumerate(shown.states.items())
    return shown.with_items({key: replace(s, kind=plan.kind(at)) for at, (key, s) in states})


def _headlines(figures: Sequence[Figure]) -> list[Figure]:
    """Where there is no long run, the means over the mission stand in for it."""
    known = [figure for figure in figures if not math.isnan(figure.estimate.value)]
    settles = any(f.group == LONG_RUN_GROUP and f.label == "Availability" for f in known)

    def leads(figure: Figure) -> bool:
        if figure.group == LONG_RUN_GROUP:
            return figure.label in ("Availability", "Unavailability")
        if figure.label in ("Mean availability", "Mean unavailability"):
            return not settles
        return bool(figure.words) or figure.label in ("MTTF", "Reliability")

    return list(filter(leads, known))


def _logic(out: Writer, model: Model) -> None:
    # A condition for the down states overrules the recipe's logic.
    if "components" not in (model.template or ()) or model.down:
        return
    with suppress(ModelError):  # the checks say what is wrong
        start_painting()
        from relgui.drawing.paint.fonts import FontMetrics

        blocks = block_diagram(System(values_of(model)), FontMetrics())
        out.blocks.append(BlockDiagram(blocks, out.caption("Figure", _BLOCKS_KEY)))


def _summary(out: Writer, dossier: Dossier) -> None:
    out.facts(statements.facts(dossier))
    out.blocks.append(Title("Summary", 2))
    if dossier.results is None:
        out.say(_UNSOLVED)
    elif figures := _headlines(dossier.results.figures):
        out.headlines(figures)
    out.notes(dossier.cautions, _MOST_CAUTIONS)
    if not dossier.cautions:
        out.say("The checks found no errors and no warnings.")
    if Part.DIAGRAM in dossier.request.parts:
        _logic(out, dossier.request.model)


def _diagram(out: Writer, dossier: Dossier) -> None:
    try:
        with progress.as_part("Report: drawing the diagram", 0.78):
            model = _drawn(dossier)
            sketch = sketched(model)
        cropped(sketch)
    except ModelError as error:
        out.say(f"There is no state diagram. {error}")
        return
    arrows = sketch.arrows.values()
    more = {
        " A dashed arrow happens at an inspection.": any(arrow.dashed for arrow in arrows),
        " A rate marked ± is uncertain.": bool(model.uncertain),
        " Long jumps are drawn faintly.": any(arrow.minor for arrow in arrows),
        " Repairs are drawn, but are switched off.": not model.repairs,
    }
    caption = _KEY + "".join(words for words, applies in more.items() if applies)
    out.blocks.append(Drawing(sketch, out.caption("Figure", caption)))


def _notes(out: Writer, dossier: Dossier) -> None:
    model = dossier.request.model
    out.say(model.notes)
    if model.annotations:
        out.blocks.append(Title("Notes on the diagram", 3))
        out.items(note.text for note in model.annotations.values())
    if assumed := statements.assumptions(dossier):
        out.blocks.append(Title("What the calculation assumes", 3))
        out.items(assumed)


def _parameters(out: Writer, dossier: Dossier) -> None:
    if not dossier.request.model.parameters:
        out.say("The model has no parameters.")
    for table in inputs.parameter_tables(dossier.request.model, dossier.request.stored):
        out.table(table)


def _listing(out: Writer, dossier: Dossier) -> None:
    model, plan = dossier.request.model, dossier.overview.plan
    if plan is None or not plan.size:
        out.say("There are no states to list.")
    for table, total in inputs.listing_tables(model, plan, *_extent(dossier)):
        extent = f"the first {table.rows} of {total:,}. The report as a workbook holds more"
        out.table(table, extent=extent * (total > table.rows))


def _checks(out: Writer, dossier: Dossier) -> None:
    if not dossier.cautions:
        out.say("There are no errors and no warnings.")
    known = {note.message for note in dossier.cautions}
    out.notes([*dossier.cautions, *(note for note in dossier.checks if note.message not in known)])


def _by_state(out: Writer, table: Table, whole: int, excerpt: int) -> None:
    chances = table.columns[1].cells
    if table.rows <= whole or not isinstance(chances, Estimates):
        out.table(Table("Results for each state", table.columns))
        return
    rows = np.argsort(-chances.values, kind="stable")[:excerpt].tolist()
    extent = f"the {len(rows)} of {table.rows:,} that are likeliest at the mission time"
    out.table(Table("Results for each state", table.columns), rows, extent)


def _results(out: Writer, dossier: Dossier) -> None:
    if (found := dossier.results) is None:
        out.say(_UNSOLVED)
        out.notes(dossier.overview.obstacles)
        return
    out.notes([*found.notes, *dossier.overview.doubts])
    out.grouped(found.figures)
    for table in found.tables:
        _by_state(out, table, *_extent(dossier))


def _plots(out: Writer, dossier: Dossier) -> None:
    for entry in dossier.of(Part.PLOTS):
        if entry.findings.plots:
            out.plot(entry.findings.plots[0], f"{entry.title}, over time")
        else:
            out.say(f"{entry.title} cannot be plotted. {entry.findings.notes[0].message}")


def _positioned(dossier: Dossier) -> Model:
    with suppress(ModelError):
        return drawable(dossier.request.model)
    return Model()


def _studies(out: Writer, dossier: Dossier) -> None:
    model = _positioned(dossier)
    for entry, recipe in zip(dossier.of(Part.STUDIES), dossier.request.model.studies, strict=True):
        study = STUDIES[recipe["kind"]]
        out.subsection(entry.title)
        out.facts([("Study", study.title), *inputs.study_settings(recipe)])
        out.findings(entry.title, entry.findings, model)


def _working(out: Writer, dossier: Dossier) -> None:
    model = _positioned(dossier)
    for entry in dossier.of(Part.WORKING):
        out.subsection(entry.title)
        out.findings(entry.title, entry.findings, model)


def _method(out: Writer, dossier: Dossier) -> None:
    out.items(statements.methods(dossier))
    out.say(" ".join(statements.accuracy(dossier, dossier.request.digits)))
    out.facts(statements.provenance(dossier))
    out.say(statements.about_checksum(dossier), "faint")


_SECTIONS: dict[Part | str, Callable[[Writer, Dossier], None]] = {
    Part.DIAGRAM: _diagram,
    Part.NOTES: _notes,
    Part.PARAMETERS: _parameters,
    Part.LISTING: _listing,
    Part.CHECKS: _checks,
    "Results": _results,
    Part.PLOTS: _plots,
    Part.STUDIES: _studies,
    Part.WORKING: _working,
    "Method and provenance": _method,
}


def composed(dossier: Dossier, *, for_web: bool = False) -> Document:
    out = Writer(dossier.request.digits, for_web=for_web)
    _summary(out, dossier)
    out.blocks.append(Contents())
    empty = {part for part in (Part.PLOTS, Part.STUDIES, Part.WORKING) if not dossier.of(part)}
    for part, write in _SECTIONS.items():
        if isinstance(part, str) or (part in dossier.request.parts and part not in empty):
            out.section(part if isinstance(part, str) else part.value)
            write(out, dossier)
    footer = f"{statements.PROGRAM}  ·  {dossier.made:%Y-%m-%d}  ·  model {dossier.checksum[:12]}"
    subtitle = "Report on a Markov reliability model"
    return Document(statements.title(dossier), subtitle, footer, out.blocks)
