"""The study's fields, and the settings that a new study starts with."""

from relgui.studies.common.forms import Study

STUDY = Study(
    "durations", "Fit of durations", "How well does the phase-type expansion fit each duration?", ()
)
