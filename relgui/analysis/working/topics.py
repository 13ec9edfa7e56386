"""The pages that there are, and how one is asked for. Nothing heavy is imported here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module

from relgui.analysis.working import blanks
from relgui.analysis.working.page import Page, Prose
from relgui.analysis.working.symbols import fewer_symbols
from relgui.model import limits
from relgui.model.model import Model
from relgui.model.problems import UnsolvableError


@dataclass(frozen=True)
class Topic:
    title: str
    purpose: str
    module: str
    has_algebra: bool = False
    has_derivatives: bool = False


FORMULA = "formula"
TOPICS = {
    "matrix": Topic("Generator matrix", "The rates as a matrix", "equations"),
    "differential": Topic(
        "Differential equations", "Kolmogorov’s equations: inflow minus outflow", "equations"
    ),
    "balance": Topic("Balance equations", "What holds in the long run", "equations"),
    "laplace": Topic("Laplace equations", "The differential equations, transformed", "equations"),
    "mttf_equations": Topic("MTTF equations", "The mean life from each up state", "equations"),
    "mttf_steps": Topic("MTTF, step by step", "Removes one state at a time", "steps", True),
    "availability_steps": Topic(
        "Availability, step by step", "Removes one state at a time", "steps", True
    ),
    "closed": Topic(
        "Closed forms",
        "Formulas for the MTTF, availability and the long run",
        "formulas",
        True,
        True,
    ),
    "rare": Topic("Rare failures", "Leading terms, with their errors", "formulas", True, True),
    "transforms": Topic("Transforms P(s)", "The Laplace equations, solved", "formulas", True, True),
    "time": Topic("Functions of time", "R(t), A(t) and each p(t)", "formulas", True, True),
    FORMULA: Topic("Any formula", "A measure, a reward or an expression", "formulas", True, True),
}


@dataclass(frozen=True)
class Request:
    topic: str
    fixed: Sequence[str] = ()  # the parameters that are replaced by their definitions
    by: str = ""  # a parameter to differentiate by
    measures: Sequence[str] = ()
    leading: bool = False
    columns: bool = False  # the convention in which a generator's columns sum to 0
    digits: int = 6
    blank: Sequence[str] = ()  # the parameters whose values are only stand-ins


def _written(model: Model, request: Request) -> Page:
    module = import_module(f"{__package__}.{TOPICS[request.topic].module}")
    page: Page = module.PAGES[request.topic](model, request)
    return page


def page_of(model: Model, request: Request) -> Page:
    """Raises ModelError."""
    if not (blank := blanks.blank_parameters(model)):
        return _within_limits(model, request)
    fixed = [name for name in request.fixed if name not in blank]
    try:
        page = _within_limits(
            blanks.with_stand_ins(model, blank), replace(request, fixed=fixed, blank=blank)
        )
    except UnsolvableError:  # which may quote a stand-in, so the model itself says what it lacks
        return _within_limits(model, request)
    return blanks.without_values(page, model, blank)


def _within_limits(model: Model, request: Request) -> Page:
    """Algebra is done in another process, which is stopped at its limits."""
    from relgui.solve import isolated

    if not TOPICS[request.topic].has_algebra:
        return _written(model, request)
    try:
        return isolated.call(
            _written, replace(model, studies=()), request,
            seconds=limits.FORMULA_SECONDS, stage="Working out formulas",
        )  # fmt: skip
    except isolated.StoppedError as error:
        words = Prose([f"The algebra was stopped, since {error}."])
        return Page([words], to_fix=fewer_symbols(model, request.fixed, request.by))
