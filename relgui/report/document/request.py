"""The request for a report: the model, and the parts to include. Nothing heavy is imported here."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

from relgui.model.model import Model
from relgui.model.problems import Problem

KINDS = {".pdf": "PDF document", ".html": "Web page", ".xlsx": "Excel workbook"}


class Part(Enum):
    """The optional parts of a report, with their headings. Results, warnings and the method are
    always included.

    The names of the members are keys in the user's saved settings, so the names must not change.
    """

    DIAGRAM = "Diagram"
    NOTES = "Notes and assumptions"
    PARAMETERS = "Parameters"
    LISTING = "States and transitions"
    CHECKS = "Checks"
    PLOTS = "Plots"
    STUDIES = "Studies"
    WORKING = "Derivation"


USUAL = frozenset(Part) - {Part.WORKING}
NOT_IN_WORKBOOK = frozenset({Part.DIAGRAM, Part.WORKING})


@dataclass(frozen=True)
class ReportRequest:
    stored: Model  # as it is saved
    file_name: str = ""
    parts: Collection[Part] = USUAL
    digits: int = 6
    paper: str = ""  # by default, the usual one in the user's country
    # Changes to the model that apply only to this report.
    scenario: str | None = None
    values: Mapping[str, str] = field(default_factory=dict)
    down: str = ""
    no_repair: bool = False
    is_saved: bool = True
    file_checksum: str = ""
    # Notes from importing another tool's file.
    remarks: Sequence[Problem] = ()

    @cached_property
    def base(self) -> Model:
        """The stored model with the requested down states and repairs, but without the scenario and
        the values.
        """
        stored = self.stored
        repairs = stored.repairs and not self.no_repair
        return replace(stored, down=self.down or stored.down, repairs=repairs)

    @cached_property
    def model(self) -> Model:
        return self.base.in_scenario(self.scenario).with_values(self.values)
