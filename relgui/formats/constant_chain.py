"""What the formats of model checkers share: constant rates, labels, and nothing of a diagram."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from relgui.analysis.compile import blueprint
from relgui.formats.down_states import DOWN_LABELS
from relgui.formats.plain import recipe_losses
from relgui.model.arrays import Mask
from relgui.model.blueprint import Blueprint
from relgui.model.chain import Chain, bind
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.model import Model

START, DEGRADED = "init", "degraded"


def timed_features(model: Model, plan: Blueprint) -> list[str]:
    has = {
        "inspections": plan.moves,
        "phases": model.phases,
        "durations": plan.durations,
        "rates that change with age": any(map(model.scope.ages, plan.rates.texts)),
    }
    return [feature for feature, found in has.items() if found]


def constant_chain(model: Model, format_name: str) -> Chain:
    plan = blueprint(replace(model, items=model.annotations) if model.template else model)
    if features := timed_features(model, plan):
        raise ModelError(
            f"{format_name} holds only constant rates, and this model has {listed(features)}. "
            "Without them its results would be wrong. GraphML and DOT keep them."
        )
    return bind(plan, model.scope)


def labels_of(chain: Chain, spell: Callable[[str], str], lost: list[str]) -> dict[str, Mask]:
    """The start, the kinds and the tags. A tag that would pass for one of those is renamed."""
    plan = chain.blueprint
    labels = {START: chain.start > 0, DOWN_LABELS[0]: plan.down, DEGRADED: plan.degraded}
    renamed = []
    for tag, members in plan.tags.items():
        name = spell(tag)
        while (name in labels and (labels[name] != members).any()) or (
            name.lower() in DOWN_LABELS and (members != plan.down).any()
        ):
            name += "_tag"
        labels[name] = members
        renamed += [f"{quoted(tag)} as {name}"] * (name != tag)
    if renamed:
        lost.append(f"Some tags are written under other names: {listed(renamed)}.")
    return labels


def _left_out(model: Model, plan: Blueprint) -> Iterator[str]:
    looks = [key for found in model.bulk.looks.values() for key in found] if model.bulk else []
    states = model.states.values()
    has = {
        "the layout": "position" in looks or any(state.position for state in states),
        "levels": plan.levels.any() and model.repairs and not model.template,
        "notes": model.notes
        or model.annotations
        or "note" in looks
        or any(state.note for state in states)
        or any(entry.note for entry in model.parameters.values()),
        "the mission time": model.mission_time.strip(),
        "scenarios": model.scenarios,
        f"measures ({listed(plan.measures)})": plan.measures,
        "saved studies": model.studies,
        "the distributions of parameters": model.uncertain or model.correlations,
    }
    return (what for what, found in has.items() if found)


def losses(model: Model, chain: Chain) -> list[str]:
    plan = chain.blueprint
    lost = recipe_losses(model, plan)
    if (starts := np.count_nonzero(chain.start)) > 1:
        lost.append(
            f"The start probabilities are only in comments. Other tools see {starts:,} initial "
            "states, and give a result for each, which you must weight."
        )
    if not model.repairs:
        lost.append("Repairs are switched off, so they are left out.")
    if parts := list(_left_out(model, plan)):
        lost.append(f"Left out: {listed(parts, 10)}.")
    return lost
