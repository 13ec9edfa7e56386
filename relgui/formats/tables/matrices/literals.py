"""A matrix as MATLAB, Octave, numpy or Mathematica writes it. The text is parsed, never run."""

import re

from relgui.formats.tables.cells.numbers import bracketed
from relgui.formats.tables.cells.sheet import Row, RowCollector, Sheet
from relgui.formats.tables.draft import Draft
from relgui.model.errors import ModelError, quoted

Cells = list[list[str]]

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_PRINTED = re.compile(r"\s*(?:>>.*\s+)?\w+ *= *\n")
_FACTOR = re.compile(rf"(?m)^ *({_NUMBER}) \* *$")
_COLUMNS = re.compile(r"(?m)^ *Columns? \d+(?: (?:through|and) \d+)?:? *$")


def cells_of(body: str) -> Cells:
    """The cells of a matrix or vector literal, which is given with its brackets."""
    inner = body[1:-1].replace("{", "[").replace("}", "]")
    if "[" in inner:
        if "..." in inner:
            raise ModelError(
                "The “...” shows that numpy left entries out. Print Q.tolist(), and copy that."
            )
        lines = re.findall(r"\[([^\[\]]*)\]", inner)
        if stray := re.sub(r"\[[^\[\]]*\]|[\s,;]", "", inner):
            raise ModelError(f"{quoted(stray)} stands between the rows of the matrix.")
    else:
        lines = re.split(r"[;\n]", re.sub(r"\.\.\..*\n?", " ", inner))
    collector, lines = RowCollector(), [line for line in lines if line.strip()]
    for number, line in enumerate(lines, start=1):
        collector.add(number, _entries(line), len(lines))
    return [list(row.cells) for row in collector.rows]


def sheet_of(cells: Cells) -> Sheet:
    return Sheet([Row(number, row) for number, row in enumerate(cells, start=1)], "code")


def _entries(line: str) -> list[str]:
    """Splits a row into entries as MATLAB does: `a - b` is one entry, and `a -b` is two."""
    line = re.sub(r"\b(?:np|numpy|math)\.", "", " ".join(line.split()))
    line = re.sub(r" ?(\*\*|[*/^]) ?| ([-+]) ", r"\1\2", line)
    entries, depth = [""], 0
    for piece in re.split(r"([(), ])", line):
        depth += (piece == "(") - (piece == ")")
        if piece in (",", " ") and depth <= 0:
            entries.append("")
        else:
            entries[-1] += piece
    return list(filter(None, entries))


def scaled(cells: Cells, by: str) -> Cells:
    """Scales every cell. `by` is an operator and a factor, such as /1000."""

    def one(cell: str) -> str:
        if cell == "0":
            return cell
        if re.fullmatch(r"\*1(?:\.0*)?[eE][-+]?\d{1,3}", by) and re.fullmatch(r"-?[\d.]+", cell):
            return f"{cell}e{int(by.lower().partition('e')[2])}"
        return bracketed(cell) + by

    return [list(map(one, row)) for row in cells] if by else cells


def printed_matrix(text: str, draft: Draft) -> Sheet | None:
    """Reads MATLAB's printed output, which may have a common factor and blocks of columns."""
    heading = _PRINTED.match(text[:200])
    if not (heading or _FACTOR.search(text[:200]) or _COLUMNS.search(text[:200])):
        return None
    text = text[heading.end() if heading else 0 :]
    for command in re.findall(r"(?m)^ *>> *(\S.*)", text)[:20]:
        draft.warnings.append(f"Code beside the printed matrix is left out: {quoted(command)}.")
    factor = _FACTOR.search(text)
    text = re.sub(r"(?m)^ *>>.*", "", _FACTOR.sub("", text, 1))
    blocks = [re.findall(r"\S.*", block) for block in _COLUMNS.split(text) if block.strip()]
    if len(set(map(len, blocks))) != 1:
        raise ModelError("The matrix is incomplete. Copy the whole of it.")
    cells = [" ".join(parts).split() for parts in zip(*blocks, strict=True)]
    warn_of_rounding(sheet_of(cells), draft)
    return sheet_of(scaled(cells, f"*{factor[1]}" if factor else ""))


def warn_of_rounding(sheet: Sheet, draft: Draft) -> None:
    """Warns of an entry such as 0.0000 or -0., which may be a small rate that was rounded.

    MATLAB prints a true zero as 0, and numpy never prints a true zero as -0.
    """
    has_plain_zero = any("0" in row.cells for row in sheet.rows)
    for row in sheet.rows:
        for at, cell in enumerate(row.cells):
            if re.fullmatch(r"-0\.0*", cell) or (cell == "0.0000" and has_plain_zero):
                draft.warnings.append(
                    f"{sheet.place(row.line, at)} is {cell}, which may hide a small rate. Print "
                    "every digit, with mat2str(Q, 17) or Q.tolist(), and copy that."
                )
                return
