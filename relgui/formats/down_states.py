"""Makes a condition on tags and names the model's down states, for good."""

from dataclasses import replace

from relgui.analysis.compile import blueprint
from relgui.model.bulk import model_of
from relgui.model.model import Model

# In another tool's file, these mark the down states unasked.
DOWN_LABELS = ("down", "failed")
TAKEN_AS_DOWN = "are taken as down."


def with_down_states(model: Model, condition: str) -> Model:
    """Exactly the states that meet it are down. A recipe gives way to its states."""
    plan = blueprint(replace(model, down=condition, repairs=True))
    if model.bulk:
        return replace(model, down="", bulk=replace(model.bulk, plan=plan))
    if model.template is not None:
        plain = model_of(plan)
        model = replace(model, measures=plain.measures, inspections=plain.inspections)
        model = replace(model, layout=plain.layout, items=plain.items, bulk=plain.bulk)
        return replace(model, down="", template=None)
    states = enumerate(model.states.items())
    kinds = {key: replace(state, kind=plan.kind(at)) for at, (key, state) in states}
    return replace(model.with_items(kinds), down="")
