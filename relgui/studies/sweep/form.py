"""The study's fields, and the settings that a new study starts with."""

from dataclasses import replace

from relgui.model.model import Model
from relgui.model.settings import Settings
from relgui.studies.common.forms import (
    MEASURE,
    POINTS,
    UNTIL,
    VARY,
    Study,
    first_range,
    main_measure,
)
from relgui.templates.catalogue import is_safety_function


def _starting_settings(model: Model) -> Settings:
    return main_measure(model) | {
        "vary": first_range(model, "T1" if is_safety_function(model) else "")
    }


STUDY = Study(
    "sweep",
    "Sweep",
    "What if a parameter, or two, were different?",
    (
        replace(
            MEASURE,
            meaning=MEASURE.meaning + " With @t, there is a curve over time for each value.",
            suggestions="families",
        ),
        VARY,
        POINTS,
        replace(
            UNTIL,
            applies=lambda settings: settings.get("measure", "").replace(" ", "").endswith("@t"),
        ),
    ),
    _starting_settings,
)
