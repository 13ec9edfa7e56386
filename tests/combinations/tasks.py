"""Everything that can be asked of a model, read from the catalogues.

Each function here yields the name of a task, and a function that does it. That raises ModelError
to refuse.
"""

import math
from dataclasses import replace
from functools import partial

from relgui.analysis.checks.all_checks import checks
from relgui.analysis.compile import compile_blueprint, compiled
from relgui.analysis.findings import Findings
from relgui.analysis.measures.figures import figure_of
from relgui.analysis.measures.query import Query
from relgui.analysis.results.answers import solve
from relgui.analysis.results.curve_request import CurveRequest
from relgui.analysis.results.curves import curves
from relgui.analysis.solutions.choose import solve_chain
from relgui.formats import catalogue
from relgui.model.errors import ModelError
from relgui.model.logic import spelt
from relgui.model.problems import Severity
from relgui.report.document import output
from relgui.report.document.request import KINDS, Part, ReportRequest
from relgui.report.json_output import as_json
from relgui.report.plots.axes import x_axis, y_axis
from relgui.report.plots.data import as_csv
from relgui.report.text import as_text
from relgui.studies.catalogue import STUDIES, read_study, run_study
from relgui.studies.common.field_choices import field_choices
from relgui.templates.catalogue import count_parameters
from relgui.templates.fields import Type

# The least work that each study accepts.
_BRIEF = {"runs": "100", "samples": "16", "points": "4"}
# The first failure, the steady state and the transient each have a solver of their own.
_ONE_OF_EACH = ("mttf", "unavailability", "unreliability@mission")


def _shown(findings):
    """Puts the findings in each form that a user can get them in, short of drawing."""
    for note in findings.notes:
        if note.severity is Severity.ERROR:
            raise ModelError(note.message)
    if findings.derivation and not findings.derivation.equations:
        raise ModelError(findings.notes[0].message)
    assert as_text(findings).strip() or findings.plots, "the answer is empty"
    as_json(findings)
    for plot in findings.plots:
        assert all(map(math.isfinite, (*x_axis(plot).limits, *y_axis(plot).limits)))
        as_csv(plot)
    if findings.figures and all(math.isnan(f.estimate.value) for f in findings.figures):
        raise ModelError("It is undefined.")


def _offered(model, listing):
    """Of the states' own probabilities, only the first is kept."""
    blueprint = compile_blueprint(model)
    found = field_choices(listing.lstrip("+"), model, blueprint, {})
    others = {f"p({spelt(name)})" for name in blueprint.states.names[1:]}
    texts = [text for entries in found.values() for _, text in entries]
    return [text for text in texts if text.partition("@")[0] not in others]


def _study(model, study, **keys):
    """As the window starts it. With keys changed, it varies a parameter over three values only."""
    raw = {"kind": study.kind, **study.starting_settings(model)}
    raw |= {field.key: _BRIEF[field.key] for field in study.fields if field.key in _BRIEF}
    name = raw.get("vary", [{}])[0].get("parameter")
    if keys and name in model.parameters.keys() - count_parameters(model):
        raw["vary"] = [{"parameter": name, "values": f"{name}/4; {name}/2; {name}"}]
    templated = read_study(raw | keys)
    return lambda: _shown(run_study(model, templated))


def _measure_fields(study):
    return [field for field in study.fields if field.key in ("measure", "measures")]


def studies(model):
    """Each as the window starts it, and with a measure from each of the solvers."""
    for kind, study in STUDIES.items():
        yield kind, _study(model, study)
        for field in _measure_fields(study):
            offered, usual = (
                _offered(model, field.suggestions),
                study.starting_settings(model).get(field.key),
            )
            for text in _ONE_OF_EACH:
                if text in offered and text not in usual.split("; "):
                    yield f"{kind} of {text}", _study(model, study, **{field.key: text})


def study_options(model):
    """Each with one choice or one tick changed."""
    for kind, study in STUDIES.items():
        for field in study.fields:
            usual = study.starting_settings(model).get(field.key, field.default)
            for value in (True, False) if field.type is Type.FLAG else field.choices:
                if value != usual:
                    work = _study(model, study, **{field.key: value})
                    yield f"{kind} with {field.key} = {value}", work


def studies_of_every_measure(model):
    """Each with everything that its list of measures offers."""
    for kind, study in STUDIES.items():
        for field in _measure_fields(study):
            for text in _offered(model, field.suggestions):
                yield f"{kind} of {text}", _study(model, study, **{field.key: text})


def measures(model):
    """Results and Checks, then each measure as a figure and as a curve."""
    solution = solve_chain(compiled(model))

    def figure(text):
        _shown(Findings([figure_of(Query.of(text, model), model, solution)]))

    def curve(text):
        _shown(curves(solution, CurveRequest(text, horizon=model.scope.time(model.mission))))

    yield "results", lambda: _shown(solve(model, [model.mission]))
    yield "checks", lambda: _shown(replace(checks(model), verdict="Checked."))
    for listing, work in (("queries", figure), ("curves", curve)):
        for text in _offered(model, listing):
            yield f"{work.__name__} of {text}", partial(work, text)


def exports(model):
    def export(suffix):
        assert catalogue.export(model, suffix).data

    for writer in catalogue.ALL_WRITERS:
        for suffix in writer.suffixes:
            yield f"export {suffix}", partial(export, suffix)


def reports(model):
    """With every part, and a study."""
    sweep = read_study(
        {"kind": "sweep", **STUDIES["sweep"].starting_settings(model), "points": "3"}
    )
    request = ReportRequest(replace(model, studies=(sweep,)), parts=frozenset(Part))

    def report(suffix):
        made, report_data = output.write(request, suffix)
        assert made.data
        if report_data.overview.obstacles:
            raise ModelError(report_data.overview.obstacles[0].message)

    for suffix in KINDS:
        yield f"report {suffix}", partial(report, suffix)
