"""Studies that give formulas and equations."""

from dataclasses import replace

from relgui.analysis.symbolic.topics import FORMULA, TOPICS
from relgui.studies.forms.common import MEASURE
from relgui.studies.study import Study
from relgui.templates.fields import Field, Type

_PAGES = [topic.title.lower() for name, topic in TOPICS.items() if name != FORMULA]
STUDIES = [
    Study(
        "formula",
        "Formula",
        "What is the formula for this measure?",
        (
            replace(
                MEASURE,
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
        "Which page of the derivation goes with this model?",
        (
            Field(
                "page",
                "Page",
                Type.CHOICE,
                "One of the Derivation panel’s pages.",
                _PAGES[1],
                choices=_PAGES,
            ),
        ),
        lambda _: {},
    ),
]
