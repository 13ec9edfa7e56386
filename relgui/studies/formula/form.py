"""The study's fields, and the settings that a new study starts with."""

from dataclasses import replace

from relgui.studies.common.forms import MEASURE, Study
from relgui.templates.fields import Field, Type

STUDY = Study(
    "formula",
    "Formula",
    "What is the formula for this measure?",
    (
        replace(
            MEASURE,
            meaning="With ; between several. Add @t for a function of time, or @s for a transform.",
            suggestions="+formulas",
        ),
        Field(
            "keep",
            "Symbols",
            Type.TEXT,
            "The parameters that stay symbolic.",
            blank="all",
            suggestions="+parameters",
        ),
        Field(
            "fix",
            "Put in",
            Type.TEXT,
            "The parameters whose values are put in.",
            blank="none",
            suggestions="+parameters",
        ),
        Field(
            "by",
            "Derivative",
            Type.TEXT,
            "The parameter to differentiate by.",
            blank="none",
            suggestions="parameters",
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
)
