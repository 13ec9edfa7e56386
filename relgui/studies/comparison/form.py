"""The study's fields, and the settings that a new study starts with."""

from dataclasses import replace

from relgui.model.model import Model
from relgui.model.settings import Settings
from relgui.studies.common.forms import CURVE, MEASURES, MISSION_PFD, UNTIL, Study, choice
from relgui.templates.catalogue import is_safety_function
from relgui.templates.fields import Field, Type

SCENARIOS, PINNED = "the scenarios", "before and after"


def _starting_settings(model: Model) -> Settings:
    settings = {
        "measures": "mttf; availability; unavailability; reliability@mission; unreliability@mission"
    }
    if is_safety_function(model):
        settings = {"measures": f"{MISSION_PFD}; PFH@mission; mttf", "curve": "unavailability"}
    return settings if model.scenarios else settings | {"between": PINNED}


STUDY = Study(
    "compare",
    "Compare",
    "Which scenario is better, and what did my edit change?",
    (
        choice(
            "between",
            "Compare",
            "Before and after pins the present model, to compare later edits with.",
            SCENARIOS,
            PINNED,
        ),
        MEASURES,
        replace(CURVE, key="curve", label="Plot", default="reliability", blank="reliability"),
        UNTIL,
        Field("pinned", "", Type.DATA, "The results that were pinned."),
    ),
    _starting_settings,
)
