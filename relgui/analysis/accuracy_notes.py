"""Says which results lack digits, or lie beyond the range of a float."""

from collections.abc import Sequence

from relgui.analysis.exponents import short_exponent
from relgui.analysis.findings import Figure, Table
from relgui.model.errors import listed, quoted
from relgui.model.problems import Problem, Severity
from relgui.solve.accuracy import FULL_DIGITS, SMALLEST
from relgui.solve.estimates import LARGEST, Estimates


def accuracy_notes(
    figures: Sequence[Figure], table: Table, wanted: int
) -> tuple[int, list[Problem]]:
    """The fewest digits in any result, and a warning about those that lack some."""
    fewest, short, tiny, huge = FULL_DIGITS, [], False, False
    cells = [
        (f"the column {quoted(column.title)}", column.cells)
        for column in table.columns
        if isinstance(column.cells, Estimates)
    ]
    for figure in figures:
        found = figure.estimate
        fewest = min(fewest, found.digits)
        short += [f"{figure.label} ({figure.group.lower()})"] * (found.digits < wanted)
        tiny |= found.out_of_range and not found.value
        huge |= found.out_of_range and bool(found.value)
    for name, column in cells:
        fewest = min(fewest, column.fewest_digits)
        short += [name] * (column.fewest_digits < wanted)
        tiny |= bool((column.out_of_range & (column.values == 0)).any())
        huge |= bool((column.out_of_range & (column.values != 0)).any())
    notes = []
    if short:
        message = f"Only {fewest} digits are certain in the least exact of {listed(short)}."
        if not fewest:
            message = f"No digit is certain in {listed(short)}."
        notes.append(Problem(Severity.WARNING, message))
    if tiny:
        message = (
            f"Some values are below {SMALLEST:g}, the least that is worked out, and stand as 0."
        )
        notes.append(Problem(Severity.INFO, message))
    if huge:
        largest = short_exponent(f"{LARGEST:g}")
        message = f"Some times are finite but above {largest}, and stand as infinite."
        notes.append(Problem(Severity.WARNING, message))
    return fewest, notes
