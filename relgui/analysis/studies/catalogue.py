"""Every study by its kind, and the reading and running of one."""

from collections.abc import Mapping
from dataclasses import replace

from relgui.analysis.findings import Findings
from relgui.analysis.measures import LONG_RUN
from relgui.analysis.query import MISSION, Query
from relgui.analysis.studies.choices import OF_TABLE
from relgui.analysis.studies.forms import algebra, over_time, plant, what_if
from relgui.analysis.studies.forms.common import TITLE
from relgui.analysis.studies.study import Study
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.model import Model
from relgui.model.problems import Severity
from relgui.model.recipe import Recipe
from relgui.templates.fields import RecipeError, read_fields

STUDIES: dict[str, Study] = {
    study.kind: replace(study, fields=(*study.fields, TITLE))
    for group in (what_if, over_time, plant, algebra)
    for study in group.STUDIES
}


def read_study(raw: Mapping[str, object], place: str = "Study") -> Recipe:
    kind = raw.get("kind")
    if not isinstance(kind, str) or kind not in STUDIES:
        raise ModelError(f"{place}: the kinds are {listed(map(quoted, STUDIES), 20)}.")
    try:
        rest = {key: value for key, value in raw.items() if key != "kind"}
        return {"kind": kind, **read_fields(STUDIES[kind].fields, rest)}
    except RecipeError as error:
        raise ModelError(f"{place}, {error.place}: {error.reason}") from None


def _subject(recipe: Recipe) -> str:
    """The measure as the window spells it. The mission time goes without saying, if it can."""
    if recipe.get("against") == OF_TABLE:
        return "a table"
    text = str(recipe.get("measure", ""))
    try:
        query = Query.of(text)
    except ModelError:
        return text
    if ";" in text:
        return text
    is_plain = query.time is None or (query.time == MISSION and query.expression not in LONG_RUN)
    return query.name if is_plain else f"{query.name} at {query.time}"


def title_of(recipe: Recipe) -> str:
    subject = _subject(recipe)
    return str(
        recipe.get("title") or STUDIES[recipe["kind"]].title + f": {subject}" * bool(subject)
    )


def run_study(model: Model, recipe: Recipe, scenario: str | None = None) -> Findings:
    """Its findings, with every warning in the data too."""
    found = STUDIES[recipe["kind"]].run(model, recipe, scenario)
    warnings = [note.message for note in found.notes if note.severity is not Severity.INFO]
    return replace(found, data={**found.data, "warnings": warnings})
