"""What a study is, and the helpers that read its fields."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from relgui.analysis.compile import time_of
from relgui.analysis.measures.query import Query, time_text
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.problems import UnsolvableError
from relgui.model.settings import Settings
from relgui.studies.common import design_variables
from relgui.templates.fields import Field, SettingsError
from relgui.templates.template import TooLargeError
from relgui.templates.values import Values


class StudyError(SettingsError):
    owner = "study"


@dataclass(frozen=True)
class Study:
    """A kind of study and its form. The calculation is loaded apart, in `catalogue`."""

    kind: str  # as it is saved in files
    title: str
    question: str
    fields: Sequence[Field]
    starting_settings: Callable[[Model], Settings] = lambda _: {}


@contextmanager
def at_field(values: Values, key: str) -> Iterator[None]:
    """A fault within this is that field's, unless it is the model's own."""
    try:
        yield
    except (SettingsError, UnsolvableError, TooLargeError):
        raise
    except ModelError as error:
        raise values.fault(key, str(error)) from None


@dataclass(frozen=True)
class Request:
    model: Model
    base: Model  # the same, in no scenario
    values: Values

    def _query(self, key: str, text: str) -> Query:
        """Where one number is wanted, a bare PFDavg or PFH is that over the mission."""
        query = Query.of(text, self.model)
        is_number = self.values.field(key).suggestions.lstrip("+") in ("queries", "families")
        return query.over_the_mission(self.model) if is_number else query

    def query(self, key: str = "measure") -> Query:
        with at_field(self.values, key):
            return self._query(key, self.values[key] or "")

    def queries(self, key: str = "measures") -> list[Query]:
        with at_field(self.values, key):
            return [
                self._query(key, part) for part in (self.values[key] or "").strip("; ").split(";")
            ]

    def horizon(self, key: str = "until") -> float | None:
        with at_field(self.values, key):
            text = self.values[key]
            time = time_of(self.model, time_text(self.model, text)) if text else None
            if time is not None and not 1e-200 < time < 1e290:
                raise ModelError("Give a time above 0, and below 1e290.")
            return time

    def variables(self, most: int) -> list[design_variables.DesignVariable]:
        found: list[design_variables.DesignVariable] = []
        for row in self.values.rows("vary"):
            if not (row["parameter"] or row["values"]):
                continue  # just added
            with at_field(row, "parameter"):
                name = design_variables.variable_name(self.model, row["parameter"] or "")
                if any(name == other.name for other in found):
                    raise ModelError(f"{name} is varied twice.")
            with at_field(row, "values"):
                found.append(
                    design_variables.variable(self.model, name, row["values"] or "", row["scale"])
                )
        if not 1 <= len(found) <= most:
            raise self.values.fault(
                "vary", "Vary one parameter" + f", or up to {most}" * (most > 1) + "."
            )
        return found
