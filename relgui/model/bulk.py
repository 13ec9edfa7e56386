"""A model from arrays, as a reader of a large file has them."""

from relgui.model.blueprint import Blueprint, earned_by
from relgui.model.model import Model
from relgui.model.records import Item, State


def model_of(plan: Blueprint) -> Model:
    """Its states have the ids 1, 2, …, in order, and no positions. Its transitions follow."""
    items: dict[int, Item] = {}
    for at, name in enumerate(plan.names):
        items[at + 1] = State(
            name,
            plan.kind(at),
            plan.start[at] * (plan.start[at] != "0"),
            level=int(plan.levels[at]) or None,
            tags=tuple(tag for tag, members in plan.tags.items() if members[at]),
            rewards=earned_by(plan.state_rewards, at),
        )
    ends = zip(plan.sources.tolist(), plan.targets.tolist(), strict=True)
    for at, (source, target) in enumerate(ends):
        items[plan.size + at + 1] = plan.transition(at, source + 1, target + 1)
    return Model(items=items, measures=plan.measures, inspections=plan.inspections)
