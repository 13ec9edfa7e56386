"""Fields that several templates have."""

from relgui.templates.fields import Field, Type

CREWS = Field(
    "crews",
    "Repair crews",
    Type.COUNT,
    "How many units can be under repair at once.",
    blank="enough",
)


def fails_while_down(*, default: bool) -> Field:
    meaning = "Whether the units that still work can fail while the system is down."
    return Field(
        "fails_while_down", "Units fail while the system is down", Type.FLAG, meaning, default
    )


def repairs_while_down(*, default: bool) -> Field:
    meaning = "Whether repair goes on once the system is down. If not, its failure is final."
    return Field(
        "repairs_while_down", "Repair goes on while it is down", Type.FLAG, meaning, default
    )
