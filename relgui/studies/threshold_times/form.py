"""The study's fields, and the settings that a new study starts with."""

from relgui.studies.common.forms import CURVE, UNTIL, Study
from relgui.templates.fields import Field, Type

STUDY = Study(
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
    lambda _: {"measure": "unreliability", "reaches": "0.5"},
)
