"""The standard results: every built-in measure, and the figures for each state."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from relgui.analysis.findings import Column, Figure, Findings, Table
from relgui.analysis.measures.built_in import (
    AT_A_TIME,
    MEASURES,
    STEADY_STATE,
    STEADY_STATE_GROUP,
    Quantity,
)
from relgui.analysis.results import reward_figures, sil, truncation_figures
from relgui.analysis.results.accuracy_notes import accuracy_notes
from relgui.analysis.solutions.dense import ELIMINATION, Solution
from relgui.analysis.solutions.truncated import TruncatedSolution
from relgui.analysis.solutions.views import SteadyStateView, TransientView
from relgui.analysis.wording.times import in_friendly_unit
from relgui.model import units
from relgui.solve.estimates import EXACTLY_ONE, Estimate, Estimates

FIRST_FAILURE_GROUP = "First failure"
MOST_LISTED_STATES = 10_000


def results(solution: Solution, times: Sequence[tuple[str, float]] = ()) -> Findings:
    """`times` pairs each time, as it is to be named, with its value."""
    views = [(name, solution.at(time)) for name, time in times]
    # First, since the figures of a large chain then come from its states at no further cost.
    table = _state_table(solution, views)
    rated = [list(sil.figures(view, name)) for name, view in views]
    figures = [*(figure for both in rated for figure in both), *_first_failure(solution)]
    figures += _steady_state(solution)
    for name, view in views:
        figures += _at_time(view, f"At {name}")
    figures += reward_figures.until_failure(solution)
    is_truncated = isinstance(solution, TruncatedSolution)
    digits, notes = accuracy_notes(
        figures,
        table,
        1 if is_truncated else solution.wanted_digits,
        is_large=solution.is_large,
        lists_states=len(solution.down) <= MOST_LISTED_STATES and not is_truncated,
    )
    notes += [*reward_figures.faults(solution), *solution.remarks]
    # In a drawn model, the earlier of several times are not meant as the mission.
    judged = views if any(rated) else sorted(views, key=lambda each: each[1].times[0])[-1:]
    notes += dict.fromkeys(doubt for name, view in judged for doubt in sil.doubts(view, name))
    left_out: dict[str, Any] = {}
    if isinstance(solution, TruncatedSolution):
        bounds, left_out["cutoff"] = truncation_figures.bounds(solution, views)
        figures += bounds
        notes.insert(0, truncation_figures.WARNING)
    return Findings(
        figures,
        [table],
        notes=notes,
        method=_method(solution, at_times=bool(times)),
        data={
            "states": solution.chain.blueprint.size,
            "time_unit": solution.chain.scope.time_unit,
            "mttf": solution.mttf[0].value,
            "mttf_sd": solution.mttf_sd[0].value,
            "chance_of_failing": solution.chance_of_failing[0].value,
            "until_failure": {
                name: solution.earned_until_failure(name)[0].value
                for name in solution.chain.reward_rates
            },
            **left_out,
            "long_run": _view_data(solution.steady_state, STEADY_STATE),
            "at": [_time_data(view, both) for (_, view), both in zip(views, rated, strict=True)],
            "digits": digits,
        },
    )


def _method(solution: Solution, *, at_times: bool) -> str:
    timing = solution.chain.timing
    if timing and timing.ages:
        return "Radau IIA collocation in log t, at two orders"
    if timing and not timing.calendar.lines_up:
        return f"{ELIMINATION}, averaged over the offset between the calendars"
    if timing and timing.calendar.period:
        return f"{ELIMINATION} on one cycle; at a time, repeated squaring of the cycle"
    return solution.method(at_times=at_times)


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


def _measured(group: str, name: str, view: SteadyStateView | TransientView) -> Figure:
    figure = _figure(group, name, view.measure(name)[0], view.solution.chain.scope.time_unit)
    other = MEASURES[name].complement
    return replace(figure, complement=view.measure(other)[0]) if other else figure


def _first_failure(solution: Solution) -> Iterator[Figure]:
    unit, group = solution.chain.scope.time_unit, FIRST_FAILURE_GROUP
    yield _figure(group, "mttf", solution.mttf[0], unit)
    if not solution.fails_for_certain:
        definition = "The probability that a down state is ever entered."
        chance, never = (
            solution.chance_of_failing[0],
            solution.chance_of_escape[0],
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
    definition = "The long-run unavailability, times a year of 8760 hours."
    yield Figure(group, "Downtime per year", downtime, unit, definition)
    yield from (_measured(group, name, view) for name in STEADY_STATE[2:])
    yield from reward_figures.figures(view, group)


def _at_time(view: TransientView, group: str) -> Iterator[Figure]:
    yield from (_measured(group, name, view) for name in AT_A_TIME)
    yield from reward_figures.figures(view, group)


def _probability_column(title: str, row: Estimates, definition: str) -> Column:
    """Only the likeliest state can be near 1, so the sum of the others is its complement."""
    likeliest = int(row.raw.argmax())
    others = row.total(np.arange(len(row)) != likeliest)
    complements = Estimates(1 - row.raw, row.errors.copy())
    complements.raw[likeliest], complements.errors[likeliest] = others.raw[0], others.errors[0]
    return Column(title, row, "", definition, complements)


def _state_table(solution: Solution, views: Sequence[tuple[str, TransientView]]) -> Table:
    unit = solution.chain.scope.time_unit
    at_times = [
        _probability_column(
            f"At {name}", view.probabilities.row(0), "The probability of the state at this time."
        )
        for name, view in views
    ]
    spent = [
        Column(
            "Time spent" if len(views) == 1 else f"Time spent by {name}",
            view.time_spent.row(0),
            units.plural(unit),
            f"The mean time spent in the state from time 0 to {name}.",
        )
        for name, view in views
    ]
    limit = "The limit of the state's probability, from the model's own start."
    if solution.chain.timing and solution.chain.timing.calendar.period:
        limit = "The state's probability, averaged over the settled cycle."
    visits = "How often the state is entered, in the long run."
    mttf = "The mean time to the first down state, when starting from this state."
    columns = [
        Column("State", solution.chain.blueprint.names),
        *at_times,
        _probability_column("Long run", solution.steady_state.probabilities, limit),
        *spent,
        Column("Visits", solution.steady_state.visits, f"/{unit}", visits),
        Column(
            "MTTF from here",
            solution.mttf_from_each,
            units.plural(unit),
            mttf,
        ),
    ]
    return Table("States", columns)


def _view_data(view: SteadyStateView | TransientView, names: Sequence[str]) -> dict[str, Any]:
    chain = view.solution.chain
    data: dict[str, Any] = {name: view.measure(name)[0].value for name in names}
    if chain.blueprint.size <= MOST_LISTED_STATES:
        values = view.probabilities.values.ravel().tolist()
        data["probabilities"] = dict(zip(chain.blueprint.names, values, strict=True))
    data["rewards"] = {name: view.reward(name)[0].value for name in chain.reward_rates}
    data["measures"] = {name: found.value for name, found in reward_figures.measures(view).items()}
    return data


def _time_data(view: TransientView, rated: Sequence[Figure]) -> dict[str, Any]:
    rewards = view.solution.chain.reward_rates
    return {
        "t": float(view.times[0]),
        **_view_data(view, AT_A_TIME),
        **{
            figure.label.lower(): {
                "value": figure.estimate.value,
                "band": figure.words[0],
                "assumption": figure.words[1],
            }
            for figure in rated
        },
        "accumulated": {name: view.accumulated(name)[0].value for name in rewards},
    }
