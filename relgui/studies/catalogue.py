"""Every study by its kind, and the reading and running of one."""

from collections.abc import Mapping
from dataclasses import replace

from relgui.analysis.findings import Findings
from relgui.analysis.measures.built_in import STEADY_STATE
from relgui.analysis.measures.query import MISSION, Query
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.model import Model
from relgui.model.problems import Severity
from relgui.model.settings import Settings
from relgui.studies.choices import OF_TABLE
from relgui.studies.forms import algebra, over_time, plant, what_if
from relgui.studies.forms.common import TITLE
from relgui.studies.study import Study
from relgui.templates.fields import SettingsError, read_fields

STUDIES: dict[str, Study] = {
    study.kind: replace(study, fields=(*study.fields, TITLE))
    for group in (what_if, over_time, plant, algebra)
    for study in group.STUDIES
}


def read_study(raw: Mapping[str, object], place: str = "Study") -> Settings:
    kind = raw.get("kind")
    if not isinstance(kind, str) or kind not in STUDIES:
        raise ModelError(f"{place}: the kinds are {listed(map(quoted, STUDIES), 20)}.")
    try:
        rest = {key: value for key, value in raw.items() if key != "kind"}
        return {"kind": kind, **read_fields(STUDIES[kind].fields, rest)}
    except SettingsError as error:
        raise ModelError(f"{place}, {error.place}: {error.reason}") from None


def _subject(settings: Settings) -> str:
    """The measure as the window spells it. The mission time goes without saying, if it can."""
    if settings.get("against") == OF_TABLE:
        return "a table"
    text = str(settings.get("measure", ""))
    try:
        query = Query.of(text)
    except ModelError:
        return text
    if ";" in text:
        return text
    is_plain = query.time is None or (
        query.time == MISSION and query.expression not in STEADY_STATE
    )
    return query.name if is_plain else f"{query.name} at {query.time}"


def title_of(settings: Settings) -> str:
    subject = _subject(settings)
    return str(
        settings.get("title") or STUDIES[settings["kind"]].title + f": {subject}" * bool(subject)
    )


def released_title_of(settings: Settings) -> str:
    """The title in the first release, which scripts may still pass to `relgui study`."""
    renamed = {"simulate": "Simulate", "reduce": "Reduce"}
    return str(settings.get("title") or renamed.get(settings["kind"]) or title_of(settings))


def run_study(model: Model, settings: Settings, scenario: str | None = None) -> Findings:
    """Its findings, with every warning in the data too."""
    found = STUDIES[settings["kind"]].run(model, settings, scenario)
    warnings = [note.message for note in found.notes if note.severity is not Severity.INFO]
    return replace(found, data={**found.data, "warnings": warnings})
