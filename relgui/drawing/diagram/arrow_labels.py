"""What is written beside an arrow. `model.edits.arrow_text` reads the same words back."""

from collections.abc import Iterator
from dataclasses import replace

from relgui.drawing.diagram.typeset import Run, Runs, typeset
from relgui.model import distributions
from relgui.model.edits.arrow_text import AFTER, ELLIPSIS, UNCERTAIN_MARK
from relgui.model.model import Model
from relgui.model.records import Transition
from relgui.model.triggers import Duration

_LONGEST_NAME = 24


def _duration(text: str) -> Iterator[Run]:
    name, arguments = distributions.split(text)
    yield Run(f"{AFTER} ")
    if name not in distributions.DURATIONS:
        yield from typeset(text)
    elif name == distributions.FIXED:
        yield from typeset(arguments[0])
    else:
        yield Run(f"{name.title()}(")
        for at, argument in enumerate(arguments):
            yield from (*[Run(", ")] * bool(at), *typeset(argument))
        yield Run(")")


def label_of(arrow: Transition, model: Model) -> Runs:
    if arrow.inspection:
        name = arrow.inspection[:_LONGEST_NAME] + ELLIPSIS * (len(arrow.inspection) > _LONGEST_NAME)
        is_sure = arrow.trigger.text.strip() in ("", "1")
        chance = () if is_sure else typeset(arrow.trigger.text)
        if not any(run.small for run in chance):  # a subscript can get no smaller
            chance = tuple(replace(run, small=True) for run in chance)
        runs = (Run(name + ": " * (not is_sure), small=True), *chance)
    else:
        runs = (
            tuple(_duration(arrow.trigger.text))
            if isinstance(arrow.trigger, Duration)
            else typeset(arrow.trigger.text)
        )
    texts = arrow.trigger.expressions()
    is_uncertain = any(model.scope.rests_on(text, model.uncertain) for text in texts)
    return (*runs, *[Run(UNCERTAIN_MARK, small=True, rise=0.42)] * is_uncertain)
