"""A safety function's PFDavg and PFH, and the SIL band that each figure alone falls in."""

from collections.abc import Iterator

from relgui.analysis.figure import Figure, Rating
from relgui.analysis.findings import Band
from relgui.analysis.measures.built_in import PFD, PFH
from relgui.analysis.measures.pfh import pfh_of
from relgui.analysis.measures.query import Query
from relgui.analysis.solutions.protocol import Definitions, Solution, TransientView
from relgui.analysis.wording.exponents import short_exponent
from relgui.model.model import Model
from relgui.model.problems import Problem, Severity
from relgui.solve.estimates import Estimate

# IEC 61508-1: SIL 1 ends below these, and each further level a decade lower.
_PFD_LIMIT, _PFH_LIMIT = 1e-1, 1e-5
_LESS_CONSERVATIVE = "less conservative than IEC 61508-6 after a common cause"
_NOTICEABLE = 0.01  # as a share of PFDavg
_NO_CLAIM = (
    " The band is that of this figure alone. A SIL also rests on the architecture and on "
    "systematic capability, so this certifies nothing."
)


def _bands(limit: float) -> list[Band]:
    return [
        Band(float(f"{limit / 10**n:.0e}"), float(f"{limit / 10 ** (n - 1):.0e}"), f"SIL {n}")
        for n in range(1, 5)
    ]


PFD_BANDS = _bands(_PFD_LIMIT)


def bands_for(model: Model, query: Query) -> list[Band]:
    if query.is_pfh(model):
        return _bands(_PFH_LIMIT)
    return PFD_BANDS if query.is_pfd(model) else []


def _rating(figure: Estimate, limit: float, *, trips: bool, caution: str = "") -> Rating:
    """The SIL band of a figure. If the figure's certain digits cannot tell it from the edge of a
    band, the figure gets the worse band."""
    bands = _bands(limit)
    name = next((band.label for band in bands if figure.rounded >= band.low), "SIL 4")
    return Rating(
        "short of SIL 1" if figure.rounded >= limit else f"{name} band",
        "if detected failures trip" if trips else "with no trip",
        [band.high for band in bands],
        caution,
    )


def parallel_repair(definitions: Definitions) -> tuple[str, float] | None:
    """Where the model is less conservative than IEC 61508-6: why, and by about how much PFDavg."""
    safety = definitions.safety
    if safety is None or not safety.common_cause_pfd or safety.common_cause_share >= 1:
        return None
    share, size = safety.common_cause_share, 0.0
    if not definitions.scope.varies(safety.common_cause_pfd):
        size = (1 - share) * definitions.scope.number(safety.common_cause_pfd)
    adds = f", which adds about {short_exponent(f'{size:.1e}')} to PFDavg" if size else ""
    return (
        "After a common cause the channels are repaired in parallel, so the function is down for "
        f"{share:.0%} of the repair time. IEC 61508-6 counts all of that time{adds}."
    ), size


def figures(view: TransientView, name: str) -> Iterator[Figure]:
    """PFDavg and PFH from time 0 to the view's time, if the model is a safety function."""
    definitions, time = view.solution.definitions, float(view.times[0])
    safety, group = definitions.safety, f"Safety function, over {name}"
    if safety is None or not time:
        return
    pfd = view.mean_unavailability[0]
    caution = _LESS_CONSERVATIVE if parallel_repair(definitions) else ""
    rating = _rating(pfd, _PFD_LIMIT, trips=safety.trips, caution=caution)
    definition = "The mean probability of having failed dangerously, from time 0 to t."
    yield Figure(group, PFD, pfd, "", definition + _NO_CLAIM, rating=rating)

    pfh, other = pfh_of(view)[0], safety.for_pfh
    rating = _rating(
        pfh, _PFH_LIMIT, trips=((other and other.from_template.safety) or safety).trips
    )
    definition = "The mean number of dangerous failures in an hour, from time 0 to t."
    yield Figure(group, PFH, pfh, "/h", definition + _NO_CLAIM, rating=rating)


def ends_before_a_test(solution: Solution, time: float) -> bool:
    """Whether a mean up to `time` misses the end of the longest test interval, which is where most
    hidden failures are present."""
    schedules = solution.time_axis.calendar.schedules
    return 0 < time < (1 - 1e-12) * max((interval for _, interval in schedules), default=0)


def doubts(view: TransientView, name: str) -> Iterator[Problem]:
    """Warnings that the mean unavailability up to the view's time understates PFDavg."""
    definitions, time = view.solution.definitions, float(view.times[0])
    is_safety = definitions.safety is not None
    if (gap := parallel_repair(definitions)) and gap[1] > _NOTICEABLE * view.mean_unavailability[
        0
    ].value > 0:
        yield Problem(Severity.WARNING, gap[0])
    if ends_before_a_test(view.solution, time):
        message = (
            f"PFDavg over {name} is too low, since the longest test interval is longer."
            if is_safety
            else f"The mean unavailability over {name} is too low to serve as PFDavg, since the "
            "longest inspection interval is longer."
        )
        yield Problem(Severity.WARNING, message)
    elif (
        is_safety
        and time
        and view.solution.time_axis.calendar.schedules
        and view.solution.steady_state.unavailability[0].value
        > 1.1 * view.mean_unavailability[0].value
    ):
        message = (
            f"PFDavg goes on rising after {name}, as it does when a test leaves some failures "
            "in place. Take it over the plant’s whole life."
        )
        yield Problem(Severity.WARNING, message)
