"""The fields of the components template."""

import re

from relgui.model.settings import Settings
from relgui.templates.common_fields import CREWS, fails_while_down, repairs_while_down
from relgui.templates.fields import Field, Type

RATE, MEAN_TIME, INTERVAL = "rate", "mean time", "inspection interval"


def _named(stem: str, name: str) -> str:
    return f"{stem}_" + re.sub(r"[\W⁰¹²³⁴⁵⁶⁷⁸⁹]+", "_", name).strip("_")


def _failure_symbol(row: Settings) -> str:
    return _named("MTTF" if row.get("failure_as") == MEAN_TIME else "λ", row.get("name", ""))


def _repair_symbol(row: Settings) -> str:
    stem = {MEAN_TIME: "MTTR", INTERVAL: "T"}.get(row.get("repair_as", RATE), "μ")
    return _named(stem, row.get("name", ""))


COMPONENT = (
    Field(
        "name",
        "Component",
        Type.NAME,
        "Its name in the logic and in the states.",
        required=True,
        typical="Part 1",
    ),
    Field(
        "count",
        "Count",
        Type.COUNT,
        "Like units, which are counted and not told apart.",
        "1",
        blank="1",
    ),
    Field(
        "failure",
        "Failure",
        Type.RATES,
        "Several values give stages: the unit works until it has passed through them all.",
        required=True,
        symbol=_failure_symbol,
        typical="1e-4",
    ),
    Field(
        "failure_as",
        "given as",
        Type.CHOICE,
        "How the failure values are meant.",
        RATE,
        choices=(RATE, MEAN_TIME),
    ),
    Field(
        "repair",
        "Repair",
        Type.RATES,
        "Each value undoes the stage of failure in the same place.",
        blank="never",
        symbol=_repair_symbol,
        typical="0.1",
    ),
    Field(
        "repair_as",
        "given as",
        Type.CHOICE,
        "An inspection interval gives the rate 2/interval.",
        RATE,
        choices=(RATE, MEAN_TIME, INTERVAL),
    ),
)

COMMON_CAUSE = (
    Field(
        "members",
        "Common cause of",
        Type.NAMES,
        "The components whose working units all fail at once.",
        required=True,
        blank="their names, with commas between",
    ),
    Field(
        "beta",
        "β factor",
        Type.PROBABILITY,
        "The share of the lowest failure rate among them that is common.",
        required=True,
        symbol=lambda row: _named("β", "".join(row.get("members", ())[:1])),
        typical="0.1",
    ),
)

FIELDS = (
    Field(
        "components",
        "Components",
        Type.TABLE,
        "The parts of the system.",
        required=True,
        columns=COMPONENT,
    ),
    Field(
        "works",
        "The system works if",
        Type.LOGIC,
        "and, or, not, atleast(2, A, B, C), and Disk >= 6 on the number that work. A bare "
        "name means at least one.",
        required=True,
    ),
    CREWS,
    fails_while_down(default=True),
    repairs_while_down(default=True),
    Field(
        "common_causes",
        "Common causes",
        Type.TABLE,
        "Groups of components that can fail together.",
        columns=COMMON_CAUSE,
        advanced=True,
    ),
    Field(
        "cutoff",
        "Truncate at (failures)",
        Type.COUNT,
        "Leaves out the states with more, and reports a bound on the effect.",
        blank="no limit",
        least=1,
        advanced=True,
    ),
)
