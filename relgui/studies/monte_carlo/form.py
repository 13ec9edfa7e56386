"""The study's fields, and the settings that a new study starts with."""

from relgui.model import limits
from relgui.studies.common.forms import SEED, Study
from relgui.templates.fields import Field, Type

STUDY = Study(
    "simulate",
    "Monte Carlo",
    "Do random histories agree with the exact figures?",
    (
        Field(
            "runs",
            "Runs",
            Type.COUNT,
            "How many histories, or cycles.",
            "10000",
            blank="10000",
            least=100,
            most=limits.RUNS,
        ),
        SEED,
        Field(
            "at",
            "Also at",
            Type.TEXT,
            "A time at which to estimate reliability and availability.",
            blank="no time",
            suggestions="times",
        ),
    ),
    lambda _: {"at": "mission"},
)
