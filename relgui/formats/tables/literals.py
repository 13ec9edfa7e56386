"""A matrix as MATLAB, Octave, numpy or Mathematica writes it. The text is parsed, never run."""

import re
from dataclasses import replace

from relgui.formats.tables.draft import Draft
from relgui.formats.tables.numbers import is_number
from relgui.formats.tables.sheet import Row, RowCollector, Sheet
from relgui.model.edits.diagram import split_definition
from relgui.model.errors import ModelError, quoted
from relgui.model.records import Parameter

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_ASSIGNED = r"(?:>>>? *)?(?:\w+ *=\s*)?"
_OPENING = re.compile(
    rf"(?m)^[ \t]*{_ASSIGNED}(?:({_NUMBER}) *\.?\* *)?(?:[\w.]+\(\s*)?(?=\[|\{{\s*\{{)"
)
_ENDING = re.compile(
    rf"(?:\s*,\s*dtype *= *[\w.'\"]+)?(?:\s*\))? *(\.?'|\.T)? *(?:\.?([*/]) *({_NUMBER}))? *;? *"
)
_PRINTED = re.compile(r"\s*(?:>>.*\s+)?\w+ *= *\n")
_FACTOR = re.compile(rf"(?m)^ *({_NUMBER}) \* *$")
_COLUMNS = re.compile(r"(?m)^ *Columns? \d+(?: (?:through|and) \d+)?:? *$")


def matrix_in(text: str, draft: Draft) -> Sheet | None:
    """Lines such as `mu = 0.1` around it become parameters."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    code = re.sub(r"(?m)(?:^|(?<=[\s;,\]]))[%#].*", "", text) if re.search(r"[\[{]", text) else ""
    if (opening := _OPENING.search(code)) and (end := _closing(code, opening.end())):
        body, (ending, _, after) = code[opening.end() : end], code[end:].partition("\n")
        if re.search(r"[\d;]", body) and re.search(r"[;\n]|[\]}][\s,]*[\[{]", body):
            sheet = _with_ending(_rows(body), opening[1], ending)
            _read_assignments(code[: opening.start()] + "\n" + after, draft)
            _warn_of_rounding(sheet, draft)
            return sheet
    if (
        (heading := _PRINTED.match(text[:200]))
        or _FACTOR.search(text[:200])
        or _COLUMNS.search(text[:200])
    ):
        return _printed(text[heading.end() if heading else 0 :], draft)
    return None


def _closing(code: str, start: int) -> int | None:
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", code[start:]):
        depth += 1 if bracket[0] in "[{" else -1
        if not depth:
            return start + bracket.end()
    if re.match(r"[\[{\s]*[-\d.]", code[start : start + 100]):
        raise ModelError("The matrix has no closing bracket. Copy the whole of it.")
    return None


def _rows(body: str) -> Sheet:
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
    found, lines = RowCollector(), [line for line in lines if line.strip()]
    for number, line in enumerate(lines, start=1):
        found.add(number, _entries(line), len(lines))
    return Sheet(found.rows, "code")


def _entries(line: str) -> list[str]:
    """As MATLAB parts them: `a - b` is one, and `a -b` is two."""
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


def _with_ending(sheet: Sheet, factor: str | None, ending: str) -> Sheet:
    if not (found := _ENDING.fullmatch(" ".join(ending.split()))):
        raise ModelError(f"{quoted(ending.strip())} follows the matrix, and is not understood.")
    if found[1]:
        if len({len(row.cells) for row in sheet.rows}) > 1:
            return sheet  # which is refused, with the row that is short
        turned = zip(*(row.cells for row in sheet.rows), strict=True)
        sheet = replace(sheet, rows=[Row(at, cells) for at, cells in enumerate(turned, start=1)])
    return _scaled(sheet, (f"*{factor}" if factor else "") + (found[2] or "") + (found[3] or ""))


def _scaled(sheet: Sheet, by: str) -> Sheet:
    def scaled(cell: str) -> str:
        if re.fullmatch(r"\*1(?:\.0*)?[eE].*", by) and re.fullmatch(r"-?[\d.]+", cell):
            return f"{cell}e{int(by.lower().partition('e')[2][:6])}"
        return (cell if is_number(cell) else f"({cell})") + by

    if not by:
        return sheet
    return replace(sheet, rows=[Row(line, list(map(scaled, cells))) for line, cells in sheet.rows])


def _read_assignments(code: str, draft: Draft) -> None:
    skipped = []
    for statement in filter(None, (part.strip(" >\t") for part in re.split(r"[;\n]", code))):
        name, value = split_definition(statement)
        if value and not re.search(r"[\[{'\"=]", value):
            draft.parameters[name] = Parameter(re.sub(r"\b(?:np|numpy|math)\.", "", value))
        elif not re.match(r"(?:import|from|clear|clc|close|format|syms)\b|[)\]]+$", statement):
            skipped.append(statement)
    if skipped:
        more = f", and {len(skipped) - 1:,} more" * (len(skipped) > 1)
        draft.warnings.append(f"Code beside the matrix is left out: {quoted(skipped[0])}{more}.")


def _printed(text: str, draft: Draft) -> Sheet:
    """What MATLAB shows: a common factor, and a wide matrix in several blocks of columns."""
    factor = _FACTOR.search(text)
    text = re.sub(r"(?m)^ *>>.*", "", _FACTOR.sub("", text, 1))
    blocks = [re.findall(r"\S.*", block) for block in _COLUMNS.split(text) if block.strip()]
    if len(set(map(len, blocks))) != 1:
        raise ModelError("The matrix is incomplete. Copy the whole of it.")
    lines = enumerate(zip(*blocks, strict=True), start=1)
    sheet = Sheet([Row(number, " ".join(parts).split()) for number, parts in lines], "code")
    _warn_of_rounding(sheet, draft)
    return _scaled(sheet, f"*{factor[1]}" if factor else "")


def _warn_of_rounding(sheet: Sheet, draft: Draft) -> None:
    """MATLAB prints a true zero as 0, and numpy never as -0."""
    has_plain_zero = any("0" in row.cells for row in sheet.rows)
    for row in sheet.rows:
        for at, cell in enumerate(row.cells):
            if re.fullmatch(r"-0\.0*", cell) or (cell == "0.0000" and has_plain_zero):
                draft.warnings.append(
                    f"{sheet.place(row.line, at)} is {cell}, which may hide a small rate. Print "
                    "every digit, with mat2str(Q, 17) or Q.tolist(), and copy that."
                )
                return
