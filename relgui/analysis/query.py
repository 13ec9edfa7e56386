"""One number about a model: `mttf`, `availability`, `cost@100`, `p(degraded)@mission`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from relgui.analysis.compile import time_of
from relgui.analysis.durations import time_as_typed
from relgui.analysis.measures import AT_A_TIME, MEASURES, PFD, PFH, Quantity, complement_of
from relgui.model import units
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.templates.catalogue import is_safety_function

if TYPE_CHECKING:
    from relgui.analysis.custom import View
    from relgui.analysis.solution import Solution
    from relgui.solve.estimates import Estimate

MISSION = "mission"
EVERY_TIME = "t"
_SAFETY_FIGURES = {PFD.lower(): "mean_unavailability", PFH.lower(): PFH}


def _is_safety_figure(name: str, model: Model) -> bool:
    is_taken = name in model.parameters or name in model.measures
    return name.lower() in _SAFETY_FIGURES and not is_taken and is_safety_function(model)


def time_text(model: Model, text: str) -> str:
    return model.mission if text.strip() == MISSION else text


@dataclass(frozen=True)
class Query:
    expression: str
    time: str | None = None  # None is the long run

    @classmethod
    def of(cls, text: str, model: Model | None = None) -> Query:
        expression, at, time = text.rpartition("@")
        if not at or '"' in time:
            expression, time = text, ""
        elif not time.strip():
            raise ModelError("A time must follow @.")
        if not expression.strip():
            raise ModelError("Choose a measure.")
        name = expression.strip()
        # The way the window spells a measure is taken too: MTTF, Mean availability.
        spelt = name.lower().replace(" ", "_")
        if model and _is_safety_figure(name, model):
            name = _SAFETY_FIGURES[spelt]
        return cls(spelt if spelt in MEASURES else name, time.strip() or None)

    @property
    def complement(self) -> Query | None:
        other = complement_of(self.expression)
        return Query(other, self.time) if other else None

    @property
    def name(self) -> str:
        return MEASURES[self.expression].label if self.expression in MEASURES else self.expression

    def is_pfd(self, model: Model) -> bool:
        return self.expression == "mean_unavailability" and is_safety_function(model)

    def is_pfh(self, model: Model) -> bool:
        return self.expression == PFH and _is_safety_figure(PFH, model)

    def over_the_mission(self, model: Model) -> Query:
        """A safety function's figures have no long run, and Results takes them over the mission."""
        is_mean = self.is_pfd(model) or self.is_pfh(model)
        return Query(self.expression, MISSION) if is_mean and self.time is None else self

    def name_in(self, model: Model) -> str:
        return PFD if self.is_pfd(model) else self.name

    def label(self, model: Model) -> str:
        if self.time is None:
            return self.name + ", long run" * (self.expression in AT_A_TIME)
        time = time_as_typed(time_text(model, self.time), model.time_unit)
        is_mean = self.is_pfd(model) or self.is_pfh(model)
        return f"{self.name_in(model)} {'over' if is_mean else 'at'} {time}"

    def unit(self, model: Model) -> str:
        if self.expression not in MEASURES:
            return "/h" * self.is_pfh(model)
        quantity, unit = MEASURES[self.expression].quantity, model.time_unit
        return quantity.unit(units.plural(unit) if quantity is Quantity.TIME else unit)

    def axis(self, model: Model, *, timeless: bool = False) -> str:
        unit = self.unit(model)
        return (self.name if timeless else self.label(model)) + f" ({unit})" * bool(unit)

    def when(self, model: Model) -> float | None:
        return None if self.time is None else time_of(model, time_text(model, self.time))

    def view(self, model: Model, solution: Solution) -> View:
        time = self.when(model)
        return solution.long_run if time is None else solution.at(time)

    def value(self, model: Model, solution: Solution) -> Estimate:
        return solution.measure(self.expression).at(self.view(model, solution))[0]
