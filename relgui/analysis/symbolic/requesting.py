"""Writes the page that is asked for, within the limits."""

from dataclasses import replace
from importlib import import_module

from relgui.analysis.symbolic import blanks
from relgui.analysis.symbolic.page import Page, Prose
from relgui.analysis.symbolic.symbols import fewer_symbols
from relgui.analysis.symbolic.topics import TOPICS, Request
from relgui.model import limits
from relgui.model.model import Model
from relgui.model.problems import UnsolvableError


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
    from relgui.runtime import isolated

    if not TOPICS[request.topic].has_algebra:
        return _written(model, request)
    try:
        return isolated.call(
            _written, replace(model, studies=()), request,
            seconds=limits.FORMULA_SECONDS, stage="Deriving formulas",
        )  # fmt: skip
    except isolated.StoppedError as error:
        words = Prose([f"The algebra was stopped, since {error}."])
        return Page([words], to_fix=fewer_symbols(model, request.fixed, request.by))
