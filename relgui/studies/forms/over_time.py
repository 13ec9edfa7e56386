"""Studies of how a measure moves with time."""

from dataclasses import replace

from relgui.studies import typical
from relgui.studies.choices import OF_TABLE, OVER_PARAMETER, OVER_TIME
from relgui.studies.forms.common import CURVE, MEASURE, MEASURES, POINTS, UNTIL, VARY, when_chosen
from relgui.studies.study import Study
from relgui.templates.fields import Field, Type

STUDIES = [
    Study(
        "when",
        "When",
        "When is a level reached, and where are the peaks?",
        (
            CURVE,
            Field(
                "reaches",
                "Reaches",
                Type.TEXT,
                "The level. Without one, only the peaks are found.",
                blank="no level",
            ),
            UNTIL,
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
                MEASURE,
                offers="curves and queries",
                applies=when_chosen("against", OVER_TIME, OVER_TIME, OVER_PARAMETER),
            ),
            replace(UNTIL, applies=when_chosen("against", OVER_TIME, OVER_TIME)),
            replace(VARY, applies=when_chosen("against", OVER_TIME, OVER_PARAMETER)),
            replace(
                POINTS,
                default="30",
                blank="30",
                least=3,
                applies=when_chosen("against", OVER_TIME, OVER_TIME, OVER_PARAMETER),
            ),
            Field(
                "x",
                "x column",
                Type.NAME,
                "A column’s heading.",
                blank="the first",
                offers="columns",
                applies=when_chosen("against", OVER_TIME, OF_TABLE),
            ),
            Field(
                "y",
                "y column",
                Type.NAME,
                "A column’s heading.",
                blank="the second",
                offers="columns",
                applies=when_chosen("against", OVER_TIME, OF_TABLE),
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
            replace(MEASURES, offers="+curves"),
            replace(UNTIL, applies=lambda settings: not settings.get("times")),
            Field(
                "every",
                "Every",
                Type.TEXT,
                "The step between the times.",
                blank="a twentieth",
                applies=lambda settings: not settings.get("times"),
            ),
            Field("times", "Or at", Type.TEXT, "Times with ; between them.", blank="listed times"),
        ),
        typical.timetable,
    ),
]
