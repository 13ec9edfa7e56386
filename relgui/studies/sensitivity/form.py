"""The study's fields, and the settings that a new study starts with."""

from relgui.studies.common.forms import MEASURE, Study, choice, main_measure
from relgui.templates.fields import Field, Type

ELASTICITY, DERIVATIVE, RELATIVE = "elasticity", "derivative", "derivative over value"
STUDY = Study(
    "sensitivity",
    "Sensitivity",
    "What matters most?",
    (
        MEASURE,
        choice(
            "show",
            "Plot",
            "Elasticity is the % change in the measure for 1 % more of the parameter.",
            ELASTICITY,
            DERIVATIVE,
            RELATIVE,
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
    main_measure,
)
