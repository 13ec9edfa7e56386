"""What a model's figures assume, in sentences. Results, the report and the JSON all give these."""

from collections.abc import Iterator

import numpy as np

from relgui.analysis.checks.misleading_assumptions import (
    half_interval_repairs,
    misleading_assumptions,
)
from relgui.analysis.results.sil import parallel_repair
from relgui.model import units
from relgui.model.compiled.chain import Chain
from relgui.model.errors import quoted
from relgui.model.model import Model
from relgui.templates.algebra import IS_ABOVE_ZERO
from relgui.templates.catalogue import template_of


def assumptions(model: Model, chain: Chain) -> list[str]:
    """Those that are peculiar to this model come first."""
    sentences = [problem.message for problem in misleading_assumptions(chain)]
    if model.template is not None:
        template = template_of(model)
        sentences.append(
            f"The states come from the template {quoted(template.title)}. {template.assumptions}"
        )
    sentences += [*_of_safety(chain), *_of_timing(chain), *_of_states(model, chain)]
    unit = units.spelt(model.time_unit)
    return [*sentences, f"The unit of time is the {unit}. A year is 8,760 hours, and a month 730."]


def _of_safety(chain: Chain) -> Iterator[str]:
    safety = chain.blueprint.safety
    if safety is None:
        return
    if gap := parallel_repair(chain):
        yield gap[0]
    if safety.trips:
        yield "A detected failure that defeats the function trips the plant, which is then safe."
    elif safety.for_pfh and safety.for_pfh.safety and safety.for_pfh.safety.trips:
        yield (
            "For PFH, a detected failure that defeats the function trips the plant, which is then "
            "safe. For PFDavg, the plant runs on unprotected until the repair is done."
        )
    else:
        yield "No failure trips the plant: it runs on unprotected until the repair is done."


def _of_timing(chain: Chain) -> Iterator[str]:
    timing, blueprint = chain.timing, chain.blueprint
    if half_interval_repairs(chain):
        yield (
            "A repair rate of 2/interval stands for periodic tests by their mean delay, as if each "
            "unit were tested at random times of its own."
        )
    if timing is None:
        yield (
            "Every rate is constant: the time in a state is exponentially distributed, and what "
            "happens next depends only on the present state."
        )
        return
    if timing.ages:
        yield "Some rates depend on t, the system’s age. A repair does not set t back."
    elif not timing.durations:
        yield "Every rate is constant between one inspection, or change of phase, and the next."
    if blueprint.durations:
        yield (
            "A transition marked “after” has a duration, which is modelled by exponential stages. "
            "Its clock starts afresh each time that its state is entered."
        )
    if blueprint.moves:
        yield (
            "An inspection takes no time, and its moves are simultaneous. A value at the instant "
            "of an inspection is the one just before it."
        )
    if any(IS_ABOVE_ZERO in text for text in blueprint.rates.texts):
        yield (
            "A unit takes no crew while its repair rate μ is 0. In the rates of the units behind "
            f"it, {IS_ABOVE_ZERO}μ) stands for 1 while μ is above 0, and for 0 otherwise."
        )
    if timing.ages:
        return
    if not timing.calendar.lines_up:
        yield (
            "The intervals do not line up, so their calendars are independent. A long-run value "
            "is the average over the offset between them."
        )
    elif timing.calendar.period:
        yield "A long-run value is the average over the cycle, once that has settled."


def _of_states(model: Model, chain: Chain) -> Iterator[str]:
    blueprint, first = chain.blueprint, np.flatnonzero(chain.start)
    if not model.repairs:
        yield "Every repair and inspection is switched off."
    if blueprint.truncation:
        yield "The states past the cut-off are left out, and bounds on their effect set the digits."
    if model.down:
        yield f"The down states are those that meet the condition {quoted(model.down, 200)}."
    if len(first) == 1:
        yield f"The system starts in {blueprint.state_name(int(first[0]))}."
    else:
        yield f"The system starts in one of {len(first):,} states, with the probabilities given."
    if blueprint.down.any():
        degraded = " A degraded state counts as up." if blueprint.degraded.any() else ""
        yield f"A failure is a move from an up state to a down state.{degraded}"
    yield "The system is in exactly one state at a time, and a transition takes no time."
