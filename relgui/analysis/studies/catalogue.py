"""Every study, with its fields."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from relgui.analysis.findings import Findings
from relgui.analysis.knobs import LINEAR, LOG, WHOLE
from relgui.analysis.studies import typical
from relgui.analysis.studies.study import Study
from relgui.analysis.working.topics import FORMULA, TOPICS
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.model import Model
from relgui.model.problems import Severity
from relgui.model.recipe import Recipe
from relgui.templates.fields import Field, RecipeError, Type, read_fields

ELASTICITY, DERIVATIVE, RELATIVE = "elasticity", "derivative", "derivative over value"
LEAST, GREATEST, TARGET = "least", "greatest", "a target"
SCENARIOS, PINNED = "the scenarios", "before and after"
ALL_EXACT, CHOSEN = "all that is exact", "chosen states"
OVER_TIME, OVER_PARAMETER, OF_TABLE = "time", "parameter", "table"

_MEASURE = Field(
    "measure",
    "Measure",
    Type.TEXT,
    "A measure, a reward or an expression. Add @ and a time, as in reliability@100, or it "
    "is the long-run value.",
    offers="queries",
)
_CURVE = replace(
    _MEASURE, meaning="A measure, a reward, or a set such as p(degraded).", offers="curves"
)
_MEASURES = replace(
    _MEASURE, key="measures", label="Measures", meaning="With ; between them.", offers="+queries"
)
_UNTIL = Field(
    "until",
    "Until",
    Type.TEXT,
    "The last time, such as 500 or 10 years.",
    blank="automatic",
    offers="times",
)
_POINTS = Field(
    "points",
    "Points",
    Type.COUNT,
    "How many values are taken from a range.",
    "25",
    blank="25, or 5 curves",
    least=2,
)
_VARY = Field(
    "vary",
    "Parameters",
    Type.TABLE,
    "What to vary.",
    columns=(
        Field(
            "parameter",
            "Vary",
            Type.TEXT,
            "A parameter, or one of the recipe’s counts.",
            offers="knobs",
        ),
        Field(
            "values",
            "over",
            Type.TEXT,
            "A range such as 1e-4..1e-2, or values with ; between them.",
            blank="low..high",
        ),
        Field(
            "scale",
            "scale",
            Type.CHOICE,
            "A recipe’s counts always take whole numbers.",
            LINEAR,
            choices=(LINEAR, LOG, WHOLE),
        ),
    ),
)
_SEED = Field(
    "seed", "Seed", Type.COUNT, "The same seed gives the same random numbers.", "1", blank="1"
)
_TITLE = Field("title", "Title", Type.NAME, "The study’s name in the list.", blank="automatic")


def _is(key: str, default: str, *wanted: str) -> Callable[[Recipe], bool]:
    return lambda recipe: recipe.get(key, default) in wanted


_PAGES = [topic.title.lower() for name, topic in TOPICS.items() if name != FORMULA]
_STUDIES = [
    Study(
        "sensitivity",
        "Sensitivity",
        "What matters most?",
        (
            _MEASURE,
            Field(
                "show",
                "Plot",
                Type.CHOICE,
                "Elasticity is the % change in the measure for 1 % more of the parameter.",
                ELASTICITY,
                choices=(ELASTICITY, DERIVATIVE, RELATIVE),
            ),
            Field(
                "arrows",
                "Weight the arrows on the canvas",
                Type.FLAG,
                "A thicker arrow matters more.",
                True,
            ),
            Field(
                "components",
                "Rank the components",
                Type.FLAG,
                "For a model generated from components.",
                True,
            ),
        ),
        typical.sensitivity,
    ),
    Study(
        "sweep",
        "Sweep",
        "What if a parameter, or two, were different?",
        (
            replace(
                _MEASURE,
                meaning=_MEASURE.meaning + " With @t, there is a curve over time for each value.",
                offers="families",
            ),
            _VARY,
            _POINTS,
            replace(
                _UNTIL,
                applies=lambda recipe: recipe.get("measure", "").replace(" ", "").endswith("@t"),
            ),
        ),
        typical.sweep,
    ),
    Study(
        "compare",
        "Compare",
        "Which scenario is better, and what did my edit change?",
        (
            Field(
                "between",
                "Compare",
                Type.CHOICE,
                "Before and after pins the present model, to compare later edits with.",
                SCENARIOS,
                choices=(SCENARIOS, PINNED),
            ),
            _MEASURES,
            replace(_CURVE, key="curve", label="Plot", default="reliability", blank="reliability"),
            _UNTIL,
            Field("pinned", "", Type.DATA, "The results that were pinned."),
        ),
        typical.compare,
    ),
    Study(
        "optimize",
        "Optimise",
        "What is cheapest, or which value meets a target?",
        (
            Field(
                "goal",
                "Seek",
                Type.CHOICE,
                "The least or greatest measure, or the value at which it meets a target.",
                LEAST,
                choices=(LEAST, GREATEST, TARGET),
            ),
            _MEASURE,
            Field(
                "target",
                "Target",
                Type.TEXT,
                "The value that the measure is to have.",
                applies=_is("goal", LEAST, TARGET),
            ),
            _VARY,
            Field(
                "require",
                "Requirements",
                Type.TABLE,
                "Conditions that the answer must meet.",
                applies=_is("goal", LEAST, LEAST, GREATEST),
                columns=(
                    Field(
                        "condition",
                        "Provided that",
                        Type.TEXT,
                        "Such as unreliability@100 <= 1e-7.",
                        blank="measure <= value",
                        offers="conditions",
                    ),
                ),
            ),
        ),
        typical.optimize,
    ),
    Study(
        "when",
        "When",
        "When is a level reached, and where are the peaks?",
        (
            _CURVE,
            Field(
                "reaches",
                "Reaches",
                Type.TEXT,
                "The level. Without one, only the peaks are found.",
                blank="no level",
            ),
            _UNTIL,
            Field(
                "grid",
                "Grid, k",
                Type.COUNT,
                "The values are also listed at 2^k + 1 even times.",
                "4",
                blank="4",
            ),
        ),
        typical.when,
    ),
    Study(
        "trend",
        "Trend",
        "How well does a straight line fit?",
        (
            Field(
                "against",
                "Against",
                Type.CHOICE,
                "What the regression is on.",
                OVER_TIME,
                choices=(OVER_TIME, OVER_PARAMETER, OF_TABLE),
            ),
            replace(
                _MEASURE,
                offers="curves and queries",
                applies=_is("against", OVER_TIME, OVER_TIME, OVER_PARAMETER),
            ),
            replace(_UNTIL, applies=_is("against", OVER_TIME, OVER_TIME)),
            replace(_VARY, applies=_is("against", OVER_TIME, OVER_PARAMETER)),
            replace(
                _POINTS,
                default="30",
                blank="30",
                least=3,
                applies=_is("against", OVER_TIME, OVER_TIME, OVER_PARAMETER),
            ),
            Field(
                "x",
                "x column",
                Type.NAME,
                "A column’s heading.",
                blank="the first",
                offers="columns",
                applies=_is("against", OVER_TIME, OF_TABLE),
            ),
            Field(
                "y",
                "y column",
                Type.NAME,
                "A column’s heading.",
                blank="the second",
                offers="columns",
                applies=_is("against", OVER_TIME, OF_TABLE),
            ),
            Field(
                "exponential",
                "Also fit an exponential",
                Type.FLAG,
                "A straight line through the logarithms.",
                False,
            ),
            Field("table", "", Type.DATA, "Columns of numbers, by heading."),
        ),
        typical.trend,
    ),
    Study(
        "timetable",
        "Table over time",
        "What are the figures at each time?",
        (
            replace(_MEASURES, offers="+curves"),
            replace(_UNTIL, applies=lambda recipe: not recipe.get("times")),
            Field(
                "every",
                "Every",
                Type.TEXT,
                "The step between the times.",
                blank="a twentieth",
                applies=lambda recipe: not recipe.get("times"),
            ),
            Field("times", "Or at", Type.TEXT, "Times with ; between them.", blank="listed times"),
        ),
        typical.timetable,
    ),
    Study(
        "simulate",
        "Simulate",
        "Do random histories agree with the exact figures?",
        (
            Field(
                "runs",
                "Runs",
                Type.COUNT,
                "How many histories, or cycles.",
                "10000",
                blank="10000",
                least=100,
            ),
            _SEED,
            Field(
                "at",
                "Also at",
                Type.TEXT,
                "A time at which to estimate reliability and availability.",
                blank="no time",
                offers="times",
            ),
        ),
        typical.simulate,
    ),
    Study(
        "uncertainty",
        "Uncertainty",
        "How sure is this, when the rates are not?",
        (
            _MEASURE,
            Field(
                "target",
                "Target",
                Type.TEXT,
                "Such as >= 5 years. The chance of meeting it is given.",
                blank=">= value",
            ),
            Field(
                "samples",
                "Samples",
                Type.COUNT,
                "A power of 2 is the most even.",
                "4096",
                blank="4096",
                least=16,
            ),
            _SEED,
            Field(
                "bands",
                "Bands over time",
                Type.FLAG,
                "Round R(t), or round the measure if it is taken at a time.",
                True,
            ),
        ),
        typical.uncertainty,
    ),
    Study(
        "reduce",
        "Reduce",
        "Which states can be merged?",
        (
            Field(
                "merge",
                "Merge",
                Type.CHOICE,
                "Chosen states may be merged even where that is not exact.",
                ALL_EXACT,
                choices=(ALL_EXACT, CHOSEN),
            ),
            Field(
                "states",
                "States",
                Type.TABLE,
                "The states to make one.",
                applies=_is("merge", ALL_EXACT, CHOSEN),
                columns=(Field("state", "State", Type.NAME, "Its name.", offers="states"),),
            ),
            Field(
                "equal_values",
                "Equal parameters count as one",
                Type.FLAG,
                "Then it is exact only while they stay equal.",
                False,
            ),
        ),
        lambda _: {},
    ),
    Study(
        "durations",
        "Fit of durations",
        "How well do the hidden stages fit each duration?",
        (),
        lambda _: {},
    ),
    Study(
        "formula",
        "Formula",
        "What is the formula for this measure?",
        (
            replace(
                _MEASURE,
                meaning="With ; between several. Add @t for a function of time, or @s for a "
                "transform.",
                offers="+formulas",
            ),
            Field(
                "keep",
                "Symbols",
                Type.TEXT,
                "The parameters that stay symbolic.",
                blank="all",
                offers="+parameters",
            ),
            Field(
                "fix",
                "Put in",
                Type.TEXT,
                "The parameters whose values are put in.",
                blank="none",
                offers="+parameters",
            ),
            Field(
                "by",
                "Derivative",
                Type.TEXT,
                "The parameter to differentiate by.",
                blank="none",
                offers="parameters",
            ),
            Field(
                "leading",
                "The leading term, for rare failures",
                Type.FLAG,
                "With its error at the present values.",
                False,
            ),
        ),
        lambda _: {"measure": "mttf"},
    ),
    Study(
        "working",
        "Equations",
        "Which page of the working goes with this model?",
        (
            Field(
                "page",
                "Page",
                Type.CHOICE,
                "One of the Working panel’s pages.",
                _PAGES[1],
                choices=_PAGES,
            ),
        ),
        lambda _: {},
    ),
]
STUDIES = {study.kind: replace(study, fields=(*study.fields, _TITLE)) for study in _STUDIES}


def read_study(raw: Mapping[str, object], place: str = "Study") -> Recipe:
    kind = raw.get("kind")
    if not isinstance(kind, str) or kind not in STUDIES:
        raise ModelError(f"{place}: the kinds are {listed(map(quoted, STUDIES), 20)}.")
    try:
        rest = {key: value for key, value in raw.items() if key != "kind"}
        return {"kind": kind, **read_fields(STUDIES[kind].fields, rest)}
    except RecipeError as error:
        raise ModelError(f"{place}, {error.place}: {error.reason}") from None


def title_of(recipe: Recipe) -> str:
    subject = "a table" if recipe.get("against") == OF_TABLE else recipe.get("measure", "")
    return str(
        recipe.get("title") or STUDIES[recipe["kind"]].title + f": {subject}" * bool(subject)
    )


def run_study(model: Model, recipe: Recipe, scenario: str | None = None) -> Findings:
    """Its findings, with every warning in the data too."""
    found = STUDIES[recipe["kind"]].run(model, recipe, scenario)
    warnings = [note.message for note in found.notes if note.severity is not Severity.INFO]
    return replace(found, data={**found.data, "warnings": warnings})
