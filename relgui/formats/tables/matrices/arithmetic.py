"""Evaluates simple matrix expressions, such as Q/1000, Q' and l*A + B, on the cells' texts."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from relgui.formats.tables.cells.numbers import bracketed, is_number
from relgui.formats.tables.matrices.literals import Cells, cells_of, scaled
from relgui.model import limits
from relgui.model.errors import ExpressionError
from relgui.model.expressions.parser import parse

_SAME = "array|asarray|matrix|mat|Matrix|sparse|csr_matrix|full|double|sym|copy|"
_CALL = re.compile(
    rf"(?:\w+\.)*({_SAME}|transpose)\((.*?)(?:, *(?:dtype *= *)?[\w.'\"]*float\S*)?\)"
)
_SUFFIX = re.compile(r"(\.?'|\.T|\.transpose\(\))$|(?:\.copy\(\)|\.astype\(float\))$")
_ZEROS = re.compile(r"zeros\([(\[]? *(\w+) *(?:, *(\w+) *)?[)\]]?(?:, *dtype *= *\w+)?\)")
_SUMS = re.compile(r"sum\((\w+)('?)(?:,(axis=)?(-?\d))?\)|(\w+)\.sum\((?:axis=)?(-?\d)\)")
_MOST_ZEROS = 1_000


class NotFollowedError(Exception):
    """The pasted MATLAB or Python code does something that the reader does not understand."""


@dataclass(frozen=True)
class Matrix:
    cells: Cells
    # The numbers of the statements that went into it.
    statements: frozenset[int] = frozenset()

    @property
    def is_square(self) -> bool:
        return len(self.cells) > 1 and all(len(row) == len(self.cells) for row in self.cells)

    def transposed(self) -> "Matrix":
        if len(set(map(len, self.cells))) > 1:
            return self  # which is refused later, with the row that is short
        return replace(self, cells=[list(row) for row in zip(*self.cells, strict=True)])


def split_outside_brackets(text: str, signs: str) -> list[str]:
    """Splits text at each match of the regular expression `signs` that lies outside brackets.
    Returns the parts, with the signs between them."""
    parts, depth, start = [], 0, 0
    for match in re.finditer(rf"([(\[{{])|([)\]}}])|{signs}", text):
        depth += bool(match[1]) - bool(match[2])
        if not (depth or match[2]):
            parts += [text[start : match.start()].strip(), match[0]]
            start = match.end()
    return [*parts, text[start:].strip()]


def sum_of(terms: Iterable[str]) -> str:
    nonzero = (f"({term})" if term[0] == "-" else term for term in terms if term != "0")
    return " + ".join(nonzero) or "0"


class Arithmetic:
    def __init__(
        self,
        matrices: Mapping[str, Matrix],
        renamed: Callable[[str], str],
        whole_number: Callable[[str], int],
    ) -> None:
        """Prepares to evaluate expressions over the named `matrices`. `renamed` rewrites an
        expression to refer to the current value of each variable."""
        self._matrices, self._renamed, self._whole_number = matrices, renamed, whole_number
        self._literals: list[str] = []

    def matrix(self, text: str) -> Matrix:
        """Evaluates a matrix expression. Raises NotFollowedError if it is not understood."""
        self._literals, short, depth, start = [], "", 0, 0
        for bracket in re.finditer(r"[\[\]{}]", text):
            if bracket[0] in "[{" and not depth:
                short, start = short + text[start : bracket.start()], bracket.start()
            depth += 1 if bracket[0] in "[{" else -1
            if not depth:
                body, start = text[start : bracket.end()], bracket.end()
                is_size = short.endswith("zeros(")
                short += body if is_size else f"[{len(self._literals)}]"
                self._literals.append(body)
        short = " ".join(re.sub(r"\.\.\.|\\", " ", short + text[start:]).split())
        if len(short) > 1000:
            raise NotFollowedError
        return self._sum(re.sub(r"\b(?:np|numpy|math)\.|\.(?=[*/])", "", short), 0)

    def scalar(self, text: str) -> str:
        text = re.sub(r"\b(?:np|numpy|math)\.|\.(?=[*/^])", "", text)
        text = " ".join(re.sub(r"\.\.\.|\\", " ", text).split())
        if self._has_matrix(text):
            raise NotFollowedError
        try:
            parse(text)
        except ExpressionError:
            raise NotFollowedError from None
        return self._renamed(text)

    def _has_matrix(self, text: str) -> bool:
        words = set(re.findall(r"[^\W\d]\w*", re.sub(r"\d[eE][-+]?\d", "", text)))
        return "[" in text or "{" in text or bool(words & {*self._matrices, "zeros"})

    def _sum(self, text: str, depth: int) -> Matrix:
        if depth > limits.NESTING:
            raise NotFollowedError
        parts = split_outside_brackets(text, r"(?<![*/^])(?<![*/^] )(?<![\d.][eE])[-+]")
        parts = ["+", *parts] if parts[0] else parts[1:]
        terms = []
        for sign, term in zip(parts[::2], parts[1::2], strict=True):
            matrix = self._product(term, depth)
            if sign == "-":
                matrix = replace(matrix, cells=scaled(matrix.cells, "*(-1)"))
            terms.append(matrix)
        if len(terms) == 1:
            return terms[0]
        if not terms or not all(t.is_square and len(t.cells) == len(terms[0].cells) for t in terms):
            raise NotFollowedError
        rows = zip(*(term.cells for term in terms), strict=True)
        cells = [[sum_of(each) for each in zip(*row, strict=True)] for row in rows]
        return Matrix(cells, frozenset().union(*(term.statements for term in terms)))

    def _product(self, text: str, depth: int) -> Matrix:
        parts = ["*", *split_outside_brackets(text, r"(?<!\*)\*(?!\*)|/")]
        matrix, by = None, ""
        for sign, factor in zip(parts[::2], parts[1::2], strict=True):
            if not self._has_matrix(factor):
                factor = self.scalar(factor)
                by += sign + (f"({factor})" if factor[0] == "-" else bracketed(factor))
            elif matrix is None and sign == "*":
                matrix = self._primary(factor, depth)
            else:
                raise NotFollowedError
        if matrix is None:
            raise NotFollowedError
        return replace(matrix, cells=scaled(matrix.cells, by))

    def _primary(self, text: str, depth: int) -> Matrix:
        if suffix := _SUFFIX.search(text):
            matrix = self._sum(text[: suffix.start()].strip(), depth + 1)
            return matrix.transposed() if suffix[1] else matrix
        if text in self._matrices:
            return self._matrices[text]
        if literal := re.fullmatch(r"\[(\d+)\]", text):
            return self._literal(self._literals[int(literal[1])])
        if zeros := _ZEROS.fullmatch(text):
            rows, columns = (self._whole_number(size) for size in (zeros[1], zeros[2] or zeros[1]))
            if max(rows, columns) > _MOST_ZEROS:
                raise NotFollowedError
            return Matrix([["0"] * columns for _ in range(rows)])
        if text.startswith("diag(") and (sums := _SUMS.fullmatch(text[5:-1].replace(" ", ""))):
            return self._diagonal_of_sums(sums)
        if call := _CALL.fullmatch(text):
            matrix = self._sum(call[2].strip(), depth + 1)
            return matrix.transposed() if call[1] == "transpose" else matrix
        raise NotFollowedError

    def _literal(self, body: str) -> Matrix:
        if re.search(r"['\":]|\bfor\b", body):
            raise NotFollowedError
        cells = cells_of(body)
        texts = {cell: cell for row in cells for cell in row if not is_number(cell)}
        if any(map(self._has_matrix, texts)):
            raise NotFollowedError
        texts = {text: self._renamed(text) for text in texts}
        return Matrix([[texts.get(cell, cell) for cell in row] for row in cells])

    def _diagonal_of_sums(self, sums: re.Match[str]) -> Matrix:
        matrix = self._matrices.get(sums[1] or sums[5])
        if matrix is None or not matrix.is_square:
            raise NotFollowedError
        # MATLAB counts its dimensions from 1, and numpy its axes from 0.
        is_numpy = bool(sums[3] or sums[5])
        of_rows = (sums[4] or sums[6]) in (("1", "-1") if is_numpy else ("2",))
        lines = matrix.cells if of_rows != bool(sums[2]) else matrix.transposed().cells
        size = range(len(lines))
        cells = [[sum_of(lines[row]) if row == at else "0" for at in size] for row in size]
        return Matrix(cells, matrix.statements)
