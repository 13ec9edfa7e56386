"""The study's fields, and the settings that a new study starts with."""

from dataclasses import replace
from functools import partial

from relgui.studies.common.forms import (
    MEASURE,
    POINTS,
    UNTIL,
    VARY,
    Study,
    choice,
    first_range,
    when_chosen,
)
from relgui.templates.fields import Field, Type

OVER_TIME, OVER_PARAMETER, OF_TABLE = "time", "parameter", "table"


_against = partial(when_chosen, "against", OVER_TIME)


def _column(axis: str, blank: str) -> Field:
    name = Field(axis, f"{axis} column", Type.NAME, "A column’s heading.", blank=blank)
    return replace(name, suggestions="columns", applies=_against(OF_TABLE))


STUDY = Study(
    "trend",
    "Trend",
    "How well does a straight line fit?",
    (
        choice(
            "against", "Against", "What the regression is on.", OVER_TIME, OVER_PARAMETER, OF_TABLE
        ),
        replace(
            MEASURE, suggestions="curves and queries", applies=_against(OVER_TIME, OVER_PARAMETER)
        ),
        replace(UNTIL, applies=_against(OVER_TIME)),
        replace(VARY, applies=_against(OVER_PARAMETER)),
        replace(
            POINTS, default="30", blank="30", least=3, applies=_against(OVER_TIME, OVER_PARAMETER)
        ),
        _column("x", "the first"),
        _column("y", "the second"),
        Field(
            "exponential",
            "Also fit an exponential",
            Type.FLAG,
            "A straight line through the logarithms.",
            False,
        ),
        Field("table", "", Type.DATA, "Columns of numbers, by heading."),
    ),
    lambda model: {"measure": "reliability", "vary": first_range(model)},
)
