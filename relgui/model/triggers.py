"""What makes a transition happen. Every transition has exactly one trigger.

Each trigger keeps what the user typed in `text`. A new kind of trigger is a new subclass here.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from relgui.model import distributions


@dataclass(frozen=True, slots=True)
class Trigger:
    text: str = ""

    def expressions(self) -> list[str]:
        return [self.text]

    def with_expressions(self, change: Callable[[str], str]) -> Self:
        return replace(self, text=change(self.text))


@dataclass(frozen=True, slots=True)
class Rate(Trigger):
    """The transition can happen at any moment. `text` is its rate, which may depend on the age."""


@dataclass(frozen=True, slots=True, kw_only=True)
class InspectionMove(Trigger):
    """The transition happens at an inspection. `text` is its probability, and empty means 1."""

    inspection: str


@dataclass(frozen=True, slots=True)
class Duration(Trigger):
    """The transition happens after a time in its source state. `text` is the distribution."""

    def expressions(self) -> list[str]:
        return distributions.split(self.text)[1]

    def with_expressions(self, change: Callable[[str], str]) -> Self:
        return replace(self, text=distributions.with_arguments(self.text, change))
