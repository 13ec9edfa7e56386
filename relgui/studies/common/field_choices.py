"""What the drop-down lists of a study's fields offer: pairs of words and the text that they
enter."""

from collections.abc import Sequence

from relgui.analysis.measures.built_in import (
    ACCUMULATED,
    AT_A_TIME,
    BUILT_IN,
    FIRST_FAILURE,
    FURTHER_STEADY_STATE,
    MEASURES,
    PFD,
    PFH,
    STEADY_STATE,
    UNTIL_FAILURE,
)
from relgui.analysis.measures.query import EVERY_TIME, MISSION
from relgui.analysis.results.curve_request import plottable
from relgui.analysis.symbolic.symbols import candidates
from relgui.model.compiled.blueprint import Blueprint
from relgui.model.logic import spelt
from relgui.model.model import Model
from relgui.model.settings import Settings
from relgui.studies.common.design_variables import count_fields
from relgui.templates.catalogue import is_safety_function

Offers = dict[str, list[tuple[str, str]]]  # by heading; "" is the top level
_MOST_STATES = 40
_NO_TRANSFORM = ("mean_", "hazard")


def offers(
    kind: str,
    model: Model,
    blueprint: Blueprint | None,
    settings: Settings,
    chosen: Sequence[str] = (),
) -> Offers:
    """Of the states, it offers those that are `chosen` and the first few."""
    states = list(
        dict.fromkeys([*chosen, *(blueprint.states.names[:_MOST_STATES] if blueprint else ())])
    )
    own = plottable(blueprint) if blueprint else []
    own += [f"p({spelt(name)})" for name in states]
    curves = [(MEASURES[name].label, name) for name in AT_A_TIME] + [(name, name) for name in own]
    rewards = (
        list({**blueprint.rewards.per_time, **blueprint.rewards.per_jump}) if blueprint else []
    )
    hidden = {*model.parameters, *own} - MEASURES.keys()

    def labelled(*names: str) -> list[tuple[str, str]]:
        return [(BUILT_IN[name].label, name) for name in names if name not in hidden]

    limits = labelled(*STEADY_STATE, *FURTHER_STEADY_STATE)
    first = labelled(*FIRST_FAILURE, "equivalent_failure_rate", "chance_of_failing")
    totals = {"Until the first failure": [(name, UNTIL_FAILURE + name) for name in rewards]}
    queries = {
        "": [(name, f"{name}@{MISSION}") for name in (PFD, PFH) if is_safety_function(model)]
        + first,
        "Steady state": limits + [(name, name) for name in own if not name.startswith(ACCUMULATED)],
        "At the mission time": [(words, f"{text}@{MISSION}") for words, text in curves],
        **(totals if rewards else {}),
    }
    over_time = {"As curves over time": [(words, f"{text}@{EVERY_TIME}") for words, text in curves]}
    by_kind: dict[str, Offers] = {
        "queries": queries,
        "curves": {"": curves},
        "families": queries | over_time,
        "formulas": {
            "": first,
            "Steady state": queries["Steady state"],
            "As functions of time": over_time["As curves over time"],
            "As Laplace transforms": [
                (words, f"{text}@s")
                for words, text in curves
                if not (
                    text.startswith(_NO_TRANSFORM) or (blueprint and text in blueprint.measures)
                )
            ],
        },
        "states": {"": [(name, name) for name in states]},
        "parameters": {"": [(name, name) for name in candidates(model)]},
        "curves and queries": queries if settings.get("against") else {"": curves},
        "conditions": {
            key: [(words, f"{text} <= ") for words, text in entries]
            for key, entries in queries.items()
        },
        "times": {"": [("Leave it empty", ""), ("The mission time", MISSION)]},
        "knobs": {"": [(name, name) for name in (*model.parameters, *count_fields(model))]},
        "columns": {"": [(name, name) for name in settings.get("table", ())]},
    }
    return by_kind[kind]
