"""The study's fields, and the settings that a new study starts with."""

from dataclasses import replace

from relgui.studies.common.forms import MEASURES, UNTIL, Study
from relgui.templates.fields import Field, Type

STUDY = Study(
    "timetable",
    "Table over time",
    "What are the figures at each time?",
    (
        replace(MEASURES, suggestions="+curves"),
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
    lambda _: {"measures": "reliability; availability; hazard", "until": "mission"},
)
