"""The formulas for some measures, as a study that is saved with the model."""

import math

from relgui.analysis.derivation import WHERE, Equation
from relgui.analysis.findings import Findings, Offer
from relgui.analysis.measures.query import Query
from relgui.analysis.symbolic import topics
from relgui.analysis.symbolic.requesting import derive
from relgui.analysis.symbolic.symbols import candidates, checked_parameter
from relgui.maths import tree
from relgui.maths.latex import Latex
from relgui.maths.spelling import Expression
from relgui.model import limits
from relgui.model.errors import ModelError, listed
from relgui.model.problems import Problem, Severity
from relgui.studies.common.notes import warning
from relgui.studies.common.request import StudyRequest

_DIGITS = 6


def _parameters(request: StudyRequest, key: str) -> list[str]:
    with request.at_field(key):
        given = request.values[key] or ""
        names = given.replace(";", " ").replace(",", " ").split()
        return [checked_parameter(request.model, name) for name in names]


def _written_size(formula: tree.Math) -> int:
    """The number of symbols in the formula when every named part is written out in full."""
    sizes: dict[int, int] = {}
    for node in tree.walk(formula):
        parts = (node.definition,) if isinstance(node, tree.Named) else node.parts
        sizes[id(node)] = sum(sizes[id(part)] for part in parts) or 1
    return sizes[id(formula)]


def _plain_value(formula: tree.Math) -> float:
    """The value of a constant formula. Any other, such as a Laplace transform, gives NaN."""
    if isinstance(formula, tree.Number):
        return float(formula.value)
    return math.inf if formula == tree.INFINITY else math.nan


def _data(equation: Equation) -> dict[str, object]:
    formula = equation.sides[-1]
    if _written_size(formula) > 20 * limits.FORMULA_SYMBOLS:
        raise ModelError("The formula is too long to write out. Fix some parameters.")
    return {
        "formula": Expression(equation.full_digits)(formula),
        "latex": Latex(equation.digits, with_definitions=True)(formula),
        "value": equation.figure.estimate.value if equation.figure else _plain_value(formula),
    }


def run(request: StudyRequest) -> Findings:
    model, values = request.model, request.values
    queries = request.queries("measure")
    fixed, by = _parameters(request, "fix"), _parameters(request, "by")
    if len(by) > 1:
        raise values.fault("by", "Name one parameter.")
    if kept := _parameters(request, "keep"):
        fixed += [name for name in candidates(model) if name not in kept]
    solution = request.solution
    with request.at_field("measure"):
        for query in queries:
            is_function = query.time in ("t", "s")
            Query(query.expression, "0" if is_function else query.time).value(model, solution)
    measures = [f"{q.expression}@{q.time}" if q.time else q.expression for q in queries]
    wanted = topics.DerivationRequest(
        topics.FORMULA, fixed, "".join(by), measures, values["leading"], digits=_DIGITS
    )
    page = derive(model, wanted)
    results = [e for e in page.equations if e.label and e.label != WHERE]
    sentences = page.sentences(_DIGITS)
    hint, offers = "", []
    if page.to_fix:
        hint = f" Try it with the values of {listed(page.to_fix, 40)} put in."
        fixing = {"fix": "; ".join([*fixed, *page.to_fix]), "keep": ""}
        offers = [Offer(f"Fix {listed(page.to_fix, 2)}", settings=fixing)]
    formulas = [_data(equation) for equation in results]
    notes = [warning(text) for text in page.warnings]
    if len(results) != len(queries):
        reason = "Some formulas are missing." if results else sentences[0]
        notes.insert(0, Problem(Severity.ERROR, reason + hint))
    data = formulas[0] if len(queries) == 1 and formulas else {"formulas": formulas}
    return Findings(notes=notes, data=data | {"notes": sentences}, offers=offers, derivation=page)
