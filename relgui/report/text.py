"""Findings as aligned plain text, for a terminal."""

from collections.abc import Sequence
from itertools import groupby

from relgui.analysis.findings import Findings, Table
from relgui.model.problems import Severity
from relgui.report.derivation_text import as_plain, one_line
from relgui.report.numbers import aside_text, cell_text, figure_text, heading
from relgui.solve.accuracy import FULL_DIGITS

_MOST_ROWS = 200
_TABLE_DIGITS = 6


def as_text(findings: Findings, title: str = "") -> str:
    parts = [one_line(title)] if title else []
    parts.append(one_line(findings.verdict))
    width = max((len(figure.label) for figure in findings.figures), default=0)
    for group, figures in groupby(findings.figures, lambda figure: figure.group):
        lines = [one_line(group)] if group else []
        for figure in figures:
            aside = f"  ({aside_text(figure, ' ')})" if aside_text(figure) else ""
            value = figure_text(figure, FULL_DIGITS, " ")
            lines.append(f"  {one_line(figure.label):{width}}  {value}{aside}")
        parts.append("\n".join(lines))
    if findings.derivation and findings.derivation.equations:
        parts.append(as_plain(findings.derivation.blocks, FULL_DIGITS))
    parts += [_table(table) for table in findings.tables]
    warned = {note.message for note in findings.notes}
    if assumed := [one_line(text) for text in findings.assumptions if text not in warned]:
        parts.append("\n  ".join(["Assumptions", *assumed]))
    for topic, notes in groupby(findings.notes, lambda note: note.topic):
        lines = [
            (f"{note.severity.title()}: " if note.severity is not Severity.INFO else "")
            + note.message
            for note in notes
        ]
        parts.append("\n  ".join([topic, *map(one_line, lines)]) if topic else "\n".join(lines))
    parts.append(f"Method: {findings.method}." if findings.method else "")
    return "\n\n".join(filter(None, parts))


def _table(table: Table) -> str:
    count = min(table.rows, _MOST_ROWS)
    columns: list[Sequence[str]] = []
    for column in table.columns:
        cells = [heading(column)]
        cells += [cell_text(column, row, _TABLE_DIGITS, " ") for row in range(count)]
        width = max(map(len, cells))
        columns.append([one_line(cell).ljust(width) for cell in cells])
    lines = ["  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    if table.rows > count:
        lines.append(f"  … and {table.rows - count} more rows, which --json gives.")
    return "\n".join([one_line(table.title), *lines])
