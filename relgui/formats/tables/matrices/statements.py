"""Splits pasted MATLAB or Python into statements, without its comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from relgui.model.errors import ModelError, quoted

_BLOCK_COMMENT = re.compile(r'(?ms)^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}|""".*?"""|\'\'\'.*?\'\'\'')
_COMMENT = re.compile(r"(?m)(?:^|(?<=[\s;,\])]))%.*|#.*|(?:^|(?<=;))[ \t]*//.*")
_PROMPT = re.compile(r"(?m)^(?:[ \t]*>>>? ?|(?:In |Out)\[\d+\]: ?|octave:\d+> ?)")
# A bracket, a line that goes on, or the end of a statement.
_MARK = re.compile(r"[\[\](){}]|(?:\.\.\.|\\)[ \t]*\n|=\s*\n(?=\s*[\[{])|[;\n]|,(?= *\w+ *=[^=])")
_OPENS = re.compile(r"(?:if|for|parfor|while|switch|try)\b")
_CLOSES = re.compile(r"end(?:if|for|while|switch)?")


@dataclass(frozen=True)
class Statement:
    line: int
    text: str
    # Inside a loop or a branch, so that it may run many times, or never.
    is_conditional: bool

    @property
    def excerpt(self) -> str:
        return quoted(" ".join(self.text[:200].split()))


def statements_in(text: str) -> list[Statement]:
    code = _BLOCK_COMMENT.sub(lambda statements: "\n" * statements[0].count("\n"), text)
    code = _COMMENT.sub("", _PROMPT.sub("", code))
    statements: list[Statement] = []
    open_blocks = 0  # MATLAB's, which close with “end”
    indents: list[int] = []  # of Python's open blocks
    for line, indent, piece in _pieces(code):
        while indents and indent is not None and indent <= indents[-1]:
            indents.pop()
        is_python = re.match(r"(?:if|elif|else|for|while|try|except)\b[^\n]*:(?: |$)", piece)
        if is_python and not re.match(r"for \w+ *=", piece):
            indents.append(indent or 0)
        elif _OPENS.match(piece):
            open_blocks += 1
        statements.append(Statement(line, piece, bool(open_blocks or indents)))
        if _CLOSES.fullmatch(piece.rpartition(",")[2].strip()):
            open_blocks = max(0, open_blocks - 1)
    return statements


def _pieces(code: str) -> Iterator[tuple[int, int | None, str]]:
    """Yields each statement's line, its indent (None unless it begins the line), and its text."""
    depth, start, line = 0, 0, 1
    for mark in _MARK.finditer(f"{code}\n"):
        sign = mark[0]
        if sign in "[({":
            depth += 1
        elif sign in "])}":
            depth = max(0, depth - 1)
        elif sign in ";\n," and not depth:
            piece = code[start : mark.start()]
            if sign == "," and "=" not in piece and not _OPENS.match(piece.strip()):
                continue  # as in “a, b = 1, 2”
            if piece.strip():
                begins_line = not start or code[start - 1] == "\n"
                yield line, len(piece) - len(piece.lstrip()) if begins_line else None, piece.strip()
            line += code.count("\n", start, mark.end())
            start = mark.end()
    if rest := code[start:].strip():
        if re.match(r"(?:\w+\s*=\s*)?(?:[\w.]+\(\s*)?[\[{][\[{\s]*[-\d.]", rest[:200]):
            raise ModelError("The matrix has no closing bracket. Copy the whole of it.")
        yield line, 0, rest
