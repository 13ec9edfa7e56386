"""The standard results: every built-in measure, and the figures for each state."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from relgui.analysis.figure import Figure
from relgui.analysis.findings import MOST_LISTED_STATES, Findings
from relgui.analysis.measures.built_in import (
    AT_A_TIME,
    MEASURES,
    STEADY_STATE,
    STEADY_STATE_GROUP,
    Quantity,
)
from relgui.analysis.results import reward_figures, sil
from relgui.analysis.results.accuracy_notes import accuracy_notes
from relgui.analysis.results.state_table import state_table
from relgui.analysis.solutions.chain_solution import ChainSolution, ChainTransient, ChainView
from relgui.analysis.solutions.protocol import Solution, TransientView, View
from relgui.analysis.wording.times import in_friendly_unit
from relgui.model import units
from relgui.solve.estimates import EXACTLY_ONE, Estimate

FIRST_FAILURE_GROUP = "First failure"


def results(solution: Solution, times: Sequence[tuple[str, float]] = ()) -> Findings:
    """`times` pairs each time, as it is to be named, with its value."""
    views: list[tuple[str, TransientView]] = [(name, solution.at(time)) for name, time in times]
    tables, size = [], None
    if isinstance(solution, ChainSolution):
        # First, since the figures of a large chain then come from its states at no further cost.
        by_state = [(name, view) for name, view in views if isinstance(view, ChainTransient)]
        tables, size = [state_table(solution, by_state)], len(solution.down)
    rated = [list(sil.figures(view, name)) for name, view in views]
    figures = [*(figure for both in rated for figure in both), *_first_failure(solution)]
    figures += _steady_state(solution)
    for name, view in views:
        figures += _at_time(view, f"At {name}")
    figures += reward_figures.until_failure(solution)
    digits, notes = accuracy_notes(
        figures,
        tables,
        solution.wanted_digits,
        is_large=solution.is_large,
        lists_states=(size or 0) <= MOST_LISTED_STATES and solution.nominal is solution,
    )
    notes += [*reward_figures.faults(solution), *solution.remarks]
    # In a drawn model, the earlier of several times are not meant as the mission.
    judged = views if any(rated) else sorted(views, key=lambda each: each[1].times[0])[-1:]
    notes += dict.fromkeys(doubt for name, view in judged for doubt in sil.doubts(view, name))
    bounds = solution.bounds(views)
    return Findings(
        [*figures, *bounds.figures],
        tables,
        notes=[*bounds.notes, *notes],
        method=solution.method(at_times=bool(times)),
        data={
            "states": size,
            "time_unit": solution.definitions.scope.time_unit,
            "mttf": solution.mttf[0].value,
            "mttf_sd": solution.mttf_sd[0].value,
            "chance_of_failing": solution.chance_of_failing[0].value,
            "until_failure": {
                name: solution.earned_until_failure(name)[0].value
                for name in solution.definitions.rewards
            },
            **bounds.data,
            "long_run": _view_data(solution.steady_state, STEADY_STATE),
            "at": [_time_data(view, both) for (_, view), both in zip(views, rated, strict=True)],
            "digits": digits,
        },
    )


def _figure(group: str, name: str, estimate: Estimate, time_unit: str) -> Figure:
    measure = MEASURES[name]
    is_time = measure.quantity is Quantity.TIME
    return Figure(
        group,
        measure.label,
        estimate,
        measure.quantity.unit(units.plural(time_unit) if is_time else time_unit),
        measure.definition,
        aside=in_friendly_unit(estimate, time_unit) if name == "mttf" else None,
    )


def _measured(group: str, name: str, view: View) -> Figure:
    figure = _figure(group, name, view.measure(name)[0], view.solution.definitions.scope.time_unit)
    other = MEASURES[name].complement
    return replace(figure, complement=view.measure(other)[0]) if other else figure


def _first_failure(solution: Solution) -> Iterator[Figure]:
    unit, group = solution.definitions.scope.time_unit, FIRST_FAILURE_GROUP
    yield _figure(group, "mttf", solution.mttf[0], unit)
    if not solution.fails_for_certain:
        definition = "The probability that a down state is ever entered."
        chance, never = (
            solution.chance_of_failing[0],
            solution.chance_of_never_failing[0],
        )
        yield Figure(group, "Chance of ever failing", chance, "", definition, never)
        return
    yield _figure(group, "mttf_sd", solution.mttf_sd[0], unit)
    rate = EXACTLY_ONE.over(solution.mttf)[0]
    fit = rate.times(1e9 / float(units.HOURS[unit]))
    yield Figure(
        group,
        "Equivalent failure rate",
        rate,
        f"/{unit}",
        "1/MTTF: the constant failure rate that has the same mean life. "
        "One FIT is one failure in 10⁹ hours.",
        aside=(fit, "FIT") if fit.is_ordinary else None,
    )


def _steady_state(solution: Solution) -> Iterator[Figure]:
    view, group = solution.steady_state, STEADY_STATE_GROUP
    yield from (_measured(group, name, view) for name in STEADY_STATE[:2])
    down = view.unavailability[0]
    if down.is_ordinary and down.value < 0.5:
        nines = Estimate(-math.log10(down.value), down.digits)
        definition = "−log₁₀ of the unavailability: an availability of 0.999 is three nines."
        yield Figure(group, "Nines", nines, "", definition, most_digits=3)
    downtime, unit = in_friendly_unit(down, "year") or (down.times(8760), "h")
    definition = "The steady-state unavailability, times a year of 8760 hours."
    yield Figure(group, "Downtime per year", downtime, unit, definition)
    yield from (_measured(group, name, view) for name in STEADY_STATE[2:])
    yield from reward_figures.figures(view, group)


def _at_time(view: TransientView, group: str) -> Iterator[Figure]:
    yield from (_measured(group, name, view) for name in AT_A_TIME)
    yield from reward_figures.figures(view, group)


def _view_data(view: View, names: Sequence[str]) -> dict[str, Any]:
    data: dict[str, Any] = {name: view.measure(name)[0].value for name in names}
    if isinstance(view, ChainView) and len(view.solution.down) <= MOST_LISTED_STATES:
        values = view.probabilities.values.ravel().tolist()
        data["probabilities"] = dict(
            zip(view.solution.chain.blueprint.states.names, values, strict=True)
        )
    rewards = view.solution.definitions.rewards
    data["rewards"] = {name: view.reward(name)[0].value for name in rewards}
    data["measures"] = {name: found.value for name, found in reward_figures.measures(view).items()}
    return data


def _time_data(view: TransientView, rated: Sequence[Figure]) -> dict[str, Any]:
    rewards = view.solution.definitions.rewards
    return {
        "t": float(view.times[0]),
        **_view_data(view, AT_A_TIME),
        **{
            figure.label.lower(): {
                "value": figure.estimate.value,
                "band": figure.rating.band,
                "assumption": figure.rating.assumption,
            }
            for figure in rated
            if figure.rating
        },
        "accumulated": {name: view.accumulated(name)[0].value for name in rewards},
    }
