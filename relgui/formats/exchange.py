"""The results and the errors that all readers and writers share."""

from collections.abc import Sequence
from dataclasses import dataclass

from relgui.formats.column_meanings import ColumnMeanings
from relgui.model.errors import ModelError, quoted
from relgui.model.model import Model

NO_TIME_UNIT = "The file names no unit of time, so its rates are taken to be per hour."


def no_start(first: str) -> str:
    return f"It names no start, so it is taken to start in its first state, {quoted(first)}."


@dataclass(frozen=True)
class Imported:
    model: Model
    # Sentences on what was understood, such as "The columns sum to zero, so it was transposed."
    understood: Sequence[str] = ()
    # Sentences on what was left out or guessed, which bear on the results.
    warnings: Sequence[str] = ()
    # A title that stood above the table.
    caption: str = ""
    # A warning that holds until the user chooses the start.
    guessed_start: str = ""
    # The role that each column of a list was given, for the user to correct.
    columns: ColumnMeanings | None = None


@dataclass(frozen=True)
class Exported:
    data: bytes
    # Sentences that name what the format cannot hold.
    lost: Sequence[str] = ()


class MarkInDoubtError(ModelError):
    """A number such as 1,500 is ambiguous. The user must say which decimal mark `cell` uses."""

    def __init__(self, message: str, cell: str) -> None:
        super().__init__(message)
        self.cell = cell


class HeadingError(ModelError):
    """A heading is not understood."""


class ColumnsInDoubtError(ModelError):
    """The headings of a list are unclear. The user must say what each column holds."""

    def __init__(self, reason: str, columns: ColumnMeanings) -> None:
        super().__init__(
            f"{reason} If you import it in the window, you can say what each column is."
        )
        self.reason, self.columns = reason, columns
