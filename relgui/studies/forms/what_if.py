"""Studies of how a measure moves with the parameters."""

from dataclasses import replace

from relgui.studies import typical
from relgui.studies.choices import (
    DERIVATIVE,
    ELASTICITY,
    GREATEST,
    LEAST,
    PINNED,
    RELATIVE,
    SCENARIOS,
    TARGET,
)
from relgui.studies.forms.common import CURVE, MEASURE, MEASURES, POINTS, UNTIL, VARY, when_chosen
from relgui.studies.study import Study
from relgui.templates.fields import Field, Type

STUDIES = [
    Study(
        "sensitivity",
        "Sensitivity",
        "What matters most?",
        (
            MEASURE,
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
                MEASURE,
                meaning=MEASURE.meaning + " With @t, there is a curve over time for each value.",
                offers="families",
            ),
            VARY,
            POINTS,
            replace(
                UNTIL,
                applies=lambda settings: (
                    settings.get("measure", "").replace(" ", "").endswith("@t")
                ),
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
            MEASURES,
            replace(CURVE, key="curve", label="Plot", default="reliability", blank="reliability"),
            UNTIL,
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
            MEASURE,
            Field(
                "target",
                "Target",
                Type.TEXT,
                "The value that the measure is to have. Put <= or >= before it to say which "
                "side is good.",
                applies=when_chosen("goal", LEAST, TARGET),
            ),
            VARY,
            Field(
                "require",
                "Requirements",
                Type.TABLE,
                "Conditions that the answer must meet.",
                applies=when_chosen("goal", LEAST, LEAST, GREATEST),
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
]
