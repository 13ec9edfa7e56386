"""Studies by sampling, and of simpler stand-ins for a model."""

from relgui.model import limits
from relgui.studies import typical
from relgui.studies.choices import ALL_EXACT, CHOSEN
from relgui.studies.forms.common import MEASURE, SEED, when_chosen
from relgui.studies.study import Study
from relgui.templates.fields import Field, Type

STUDIES = [
    Study(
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
                offers="times",
            ),
        ),
        typical.simulate,
    ),
    Study(
        "uncertainty",
        "Uncertainty",
        "How sure is this, when the rates are not?",
        (
            MEASURE,
            Field(
                "target",
                "Target",
                Type.TEXT,
                "Such as >= 5 years. The chance of meeting it is given.",
                blank=">= value",
            ),
            Field(
                "samples",
                "Samples",
                Type.COUNT,
                "A power of 2 is the most even.",
                "4096",
                blank="4096",
                least=16,
                most=limits.SAMPLES,
            ),
            SEED,
            Field(
                "bands",
                "Bands over time",
                Type.FLAG,
                "Round R(t), or round the measure if it is taken at a time.",
                True,
            ),
        ),
        typical.uncertainty,
    ),
    Study(
        "reduce",
        "Lumping",
        "Which states can be merged?",
        (
            Field(
                "merge",
                "Merge",
                Type.CHOICE,
                "Chosen states may be merged even where that is not exact.",
                ALL_EXACT,
                choices=(ALL_EXACT, CHOSEN),
            ),
            Field(
                "states",
                "States",
                Type.TABLE,
                "The states to make one.",
                applies=when_chosen("merge", ALL_EXACT, CHOSEN),
                columns=(Field("state", "State", Type.NAME, "Its name.", offers="states"),),
            ),
            Field(
                "equal_values",
                "Equal parameters count as one",
                Type.FLAG,
                "Then it is exact only while they stay equal.",
                False,
            ),
        ),
        lambda _: {},
    ),
    Study(
        "durations",
        "Fit of durations",
        "How well does the phase-type expansion fit each duration?",
        (),
        lambda _: {},
    ),
]
