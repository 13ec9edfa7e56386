"""The study's fields, and the settings that a new study starts with."""

from relgui.studies.common.forms import Study, choice, when_chosen
from relgui.templates.fields import Field, Type

ALL_EXACT, CHOSEN = "all that is exact", "chosen states"
STUDY = Study(
    "reduce",
    "Lumping",
    "Which states can be merged?",
    (
        choice(
            "merge",
            "Merge",
            "Chosen states may be merged even where that is not exact.",
            ALL_EXACT,
            CHOSEN,
        ),
        Field(
            "states",
            "States",
            Type.TABLE,
            "The states to make one.",
            applies=when_chosen("merge", ALL_EXACT, CHOSEN),
            columns=(Field("state", "State", Type.NAME, "Its name.", suggestions="states"),),
        ),
        Field(
            "equal_values",
            "Equal parameters count as one",
            Type.FLAG,
            "Then it is exact only while they stay equal.",
            False,
        ),
    ),
)
