"""The user's choices in the import preview, and the model that results from them."""

from dataclasses import dataclass, replace

from relgui.drawing.diagram.layout import with_positions
from relgui.formats.down_states import with_down_states
from relgui.model.edits import diagram
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.packing import blueprint_of
from relgui.model.records import Kind


@dataclass(frozen=True)
class Choices:
    time_unit: str
    # The down states are those that meet the condition or, with no condition, those ticked.
    condition: str
    ticked: frozenset[int] | None
    start: int | None


def with_choices(model: Model, choices: Choices) -> Model:
    """Applies the choices, and then lays out the diagram, since the layout depends on them."""
    model = replace(model, time_unit=choices.time_unit)
    if choices.condition.strip():
        try:
            model = with_down_states(model, choices.condition)
        except ModelError as error:
            # The error is shown just below the condition, so the quoted condition is removed.
            raise ModelError(str(error).partition("”. ")[2] or str(error)) from None
    elif choices.ticked is not None:
        model = diagram.set_kind(model, down_states(model) - choices.ticked, Kind.UP)
        model = diagram.set_kind(model, choices.ticked, Kind.DOWN)
    if choices.start is not None and [choices.start] != list(model.start):
        model = diagram.set_start(model, [choices.start])
    return with_positions(model)


def down_states(model: Model) -> frozenset[int]:
    return frozenset(key for key, state in model.states.items() if state.kind is Kind.DOWN)


def sizes(model: Model) -> tuple[int, int, int]:
    """Returns the numbers of states, transitions and down states."""
    blueprint = blueprint_of(model)
    return blueprint.size, len(blueprint.transitions.sources), int(blueprint.states.down.sum())
