"""The role and the unit of each column of a list, as the reader guessed or the user chose."""

from collections.abc import Sequence
from dataclasses import dataclass

from relgui.model import units

# For each kind of list, the meanings that a user can give a column.
ROLES = {
    "components": {
        "name": "Component name",
        "quantity": "Quantity, all needed",
        "count": "Count, with spares",
        "needed": "Units needed",
        "failure": "Failure rate",
        "mttf": "Mean time to failure",
        "repair": "Repair rate",
        "mttr": "Mean time to repair",
        "interval": "Test interval",
    },
    "transitions": {
        "from": "From state",
        "to": "To state",
        "rate": "Rate",
        "mean time": "Mean time",
    },
}
RATES, TIMES = ("failure", "repair", "rate"), ("mttf", "mttr", "interval", "mean time")
# A column such as “Reward: cost”, whose heading names it.
REWARD = "reward"
_NEEDS = {
    "components": (("failure", "mttf"),),
    "transitions": (("from",), ("to",), ("rate", "mean time")),
}


@dataclass(frozen=True)
class Unit:
    time: str
    is_rate: bool
    power: int = 0  # of ten
    # The power of ten includes a per cent, so a cell such as 0.5% is not divided by 100 again.
    is_percent: bool = False

    def __str__(self) -> str:
        if not self.is_rate:
            many = f"units of 1e{self.power} " if self.power else ""
            return f"in {many}{units.spelt(self.time)}s"
        per = f"per {units.spelt(self.time)}"
        if self.is_percent and self.power == -2:
            return f"in % {per}"
        if self == FIT:
            return "in FIT"
        return f"in units of 1e{self.power} {per}" if self.power else per


FIT, PER_MILLION_HOURS = Unit("h", True, -9), Unit("h", True, -6)


@dataclass(frozen=True)
class ColumnMeaning:
    at: int
    heading: str
    samples: Sequence[str]
    role: str = ""  # empty if the column is left out
    unit: Unit | None = None
    units_at: int | None = None  # the column that gives each row's unit


@dataclass(frozen=True)
class ColumnMeanings:
    kind: str
    sheet: str
    lines: range  # of the headings
    columns: Sequence[ColumnMeaning]

    @property
    def fault(self) -> str:
        """Why a list cannot be read with these meanings. Empty if the list can be read."""
        roles, words = [column.role for column in self.columns], ROLES[self.kind]
        for role in words:
            if roles.count(role) > 1:
                return f"Only one column can be “{words[role]}”."
        for group in _NEEDS[self.kind]:
            if not set(group) & set(roles):
                choices = " or ".join(f"“{words[role]}”" for role in group)
                return f"One column must be {choices}."
        return ""
