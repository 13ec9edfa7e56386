"""The one shape of answer. Panels, the command line and reports all render these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from relgui.model.arrays import Floats
from relgui.model.problems import Problem
from relgui.solve.estimates import Estimate, Estimates


@dataclass(frozen=True)
class Figure:
    group: str
    label: str
    estimate: Estimate
    unit: str = ""
    definition: str = ""
    # 1 minus the value, for a probability that may be too near 1 to show.
    complement: Estimate | None = None
    # The same in a friendlier unit, such as years or FIT.
    aside: tuple[Estimate, str] | None = None
    # For a figure whose further digits would mean nothing.
    most_digits: int | None = None


@dataclass(frozen=True)
class Column:
    title: str
    cells: Sequence[str] | Estimates
    unit: str = ""
    definition: str = ""
    complements: Estimates | None = None


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]

    @property
    def rows(self) -> int:
        return len(self.columns[0].cells)


@dataclass(frozen=True)
class Curve:
    label: str
    x: Floats
    y: Floats
    complement: Floats | None = None
    style: Literal["solid", "dashed"] = "solid"


@dataclass(frozen=True)
class Plot:
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    # If x is a time, its unit. The axis may then be drawn in a friendlier one.
    time_unit: str | None = None
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class Findings:
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    notes: Sequence[Problem] = ()
    method: str = ""
    # The same for programs, as `--json` prints it. NaN stands for undefined.
    data: Mapping[str, Any] = field(default_factory=dict)
