"""The fields that several studies have."""

from collections.abc import Callable
from dataclasses import replace

from relgui.model import limits
from relgui.model.settings import Settings
from relgui.studies.common.design_variables import LINEAR, LOG, WHOLE
from relgui.templates.fields import Field, Type

MEASURE = Field(
    "measure",
    "Measure",
    Type.TEXT,
    "A measure, a reward or an expression. Add @ and a time, as in reliability@100, or it "
    "is the steady-state value.",
    suggestions="queries",
)
CURVE = replace(
    MEASURE, meaning="A measure, a reward, or a set such as p(degraded).", suggestions="curves"
)
MEASURES = replace(
    MEASURE,
    key="measures",
    label="Measures",
    meaning="With ; between them.",
    suggestions="+queries",
)
UNTIL = Field(
    "until",
    "Until",
    Type.TEXT,
    "The last time, such as 500 or 10 years.",
    blank="automatic",
    suggestions="times",
)
POINTS = Field(
    "points",
    "Points",
    Type.COUNT,
    "How many values are taken from a range.",
    "25",
    blank="25, or 5 curves",
    least=2,
    most=limits.POINTS,
)
VARY = Field(
    "vary",
    "Parameters",
    Type.TABLE,
    "What to vary.",
    columns=(
        Field(
            "parameter",
            "Vary",
            Type.TEXT,
            "A parameter, or one of the template’s counts.",
            suggestions="design variables",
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
            "A template’s counts always take whole numbers.",
            LINEAR,
            choices=(LINEAR, LOG, WHOLE),
        ),
    ),
)
SEED = Field(
    "seed", "Seed", Type.COUNT, "The same seed gives the same random numbers.", "1", blank="1"
)
TITLE = Field("title", "Title", Type.NAME, "The study’s name in the list.", blank="automatic")


def when_chosen(key: str, default: str, *wanted: str) -> Callable[[Settings], bool]:
    """Makes a field apply only while the choice `key` has one of the `wanted` values."""
    return lambda settings: settings.get(key, default) in wanted
