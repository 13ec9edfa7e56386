"""What the tests of tables share."""

from openpyxl import Workbook

from relgui.analysis.results.answers import solve
from relgui.formats.down_states import with_down_states


def rates(model):
    """The total rate between each two states, per hour."""
    hour, found = model.scope.exact("1 h"), {}
    for arrow in model.transitions.values():
        ends = (model.states[arrow.source].name, model.states[arrow.target].name)
        found[ends] = found.get(ends, 0) + model.scope.exact(arrow.trigger.text) * hour
    return {ends: float(rate) for ends, rate in found.items()}


def mttf(model, down=None):
    return solve(with_down_states(model, down) if down else model, []).data["mttf"]


def saved_workbook(path, change=None, **sheets):
    """A cell may be a value and its number format. `change` gets each finished worksheet."""
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([cell[0] if isinstance(cell, tuple) else cell for cell in row])
            for at, cell in enumerate(row, start=1):
                if isinstance(cell, tuple):
                    sheet.cell(sheet.max_row, at).number_format = cell[1]
        if change:
            change(sheet)
    book.save(path)
    return path
