"""Works out everything that a report shows. A part that cannot be had gives its reason."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

import numpy as np

from relgui.analysis.checks import checks
from relgui.analysis.curve_request import STATES, CurveRequest
from relgui.analysis.curves import curves
from relgui.analysis.findings import Findings
from relgui.analysis.measures import MEASURES
from relgui.analysis.overview import Overview, overview
from relgui.analysis.solution import Solution
from relgui.analysis.studies import catalogue
from relgui.analysis.working import topics
from relgui.analysis.working.requesting import page_of
from relgui.model import limits
from relgui.model.errors import ModelError, quoted
from relgui.model.problems import Problem, Severity
from relgui.report.document.checksum import checksum
from relgui.report.document.request import Part, Request
from relgui.solve import parallel, progress

_NO_DOWN_STATE = "No state is marked as down, so there are no measures of failure."
_MOST_CURVES, _MOST_STEPPED = 8, 8
# Past this, a plot ends at the mission time: finding where it settles would take long.
_MOST_SETTLED = 2_000
_Task = tuple[Part, str, Callable[[], Findings]]


@dataclass(frozen=True)
class Entry:
    part: Part
    title: str
    findings: Findings


@dataclass(frozen=True)
class Dossier:
    request: Request
    overview: Overview
    results: Findings | None
    checks: Sequence[Problem]
    entries: Sequence[Entry]
    checksum: str
    made: datetime

    def of(self, part: Part) -> list[Entry]:
        return [entry for entry in self.entries if entry.part is part]

    @property
    def cautions(self) -> list[Problem]:
        """Every error and warning, once."""
        found = [*self.overview.obstacles, *(self.results.notes if self.results else ())]
        failed = [
            Problem(Severity.WARNING, f"The study {quoted(entry.title)} could not be run.")
            for entry in self.of(Part.STUDIES)
            if any(note.severity is Severity.ERROR for note in entry.findings.notes)
        ]
        unique = {note.message: note for note in (*found, *self.checks, *failed)}
        for entry in self.of(Part.STUDIES):
            notes = entry.findings.notes
            if any(n.severity is Severity.WARNING and n.message not in unique for n in notes):
                message = f"The study {quoted(entry.title)} has warnings of its own."
                unique[message] = Problem(Severity.WARNING, message)
        return [note for note in unique.values() if note.severity is not Severity.INFO]


def _attempted(work: Callable[[], Findings]) -> Findings:
    try:
        return work()
    except ModelError as error:
        return Findings(notes=[Problem(Severity.ERROR, str(error))])


def _results(solved: Overview) -> Findings | None:
    """With no down state, only the states' probabilities and the model's own figures mean much."""
    found, plan = solved.results, solved.plan
    if found is None or plan is None or solved.can_fail:
        return found
    own = {*plan.measures, *plan.state_rewards, *plan.jump_rewards, *plan.labels.values()}
    return replace(
        found,
        figures=[f for f in found.figures if f.label.removesuffix(", accumulated") in own],
        tables=[replace(table, columns=table.columns[:-1]) for table in found.tables],
        notes=[Problem(Severity.INFO, _NO_DOWN_STATE), *found.notes],
    )


def _plots(solved: Overview) -> Iterator[_Task]:
    solution, plan = solved.solution, solved.plan
    if solution is None or plan is None:
        return
    horizon = (solved.mission or None) if plan.size > _MOST_SETTLED else None
    for name in ("reliability", "unavailability") if solved.can_fail else ():
        log = name == "unavailability" and plan.safety is not None
        wanted = CurveRequest(name, horizon=horizon, log_y=log, reach=solved.mission)
        yield Part.PLOTS, MEASURES[name].label, partial(curves, solution, wanted)
    if plan.size <= _MOST_SETTLED:
        title, wanted = _state_curves(solution, solved.mission)
        yield Part.PLOTS, title, partial(curves, solution, wanted)


def _state_curves(solution: Solution, mission: float) -> tuple[str, CurveRequest]:
    """Beside one state that holds nearly everything, the rest would lie flat on a linear axis."""
    plan, likely = solution.chain.blueprint, solution.at(mission).probabilities.values.ravel()
    states = np.argsort(-likely, kind="stable")[:_MOST_CURVES].tolist()
    settled, title = solution.long_run.probabilities.values[states], "The probability of each state"
    if len(states) < plan.size:
        title = f"The {len(states)} states that are likeliest at the mission time"
    is_lopsided = len(states) > 1 and bool(settled[0] > 0.9)
    # One that dies out, if only between inspections, would spoil a log axis.
    log = is_lopsided and solution.chain.timing is None and bool(settled.min() > 1e-30)
    if is_lopsided and solution.chain.timing and solution.chain.start[states[0]]:
        title += f" but {plan.state_name(states.pop(0))}"
    sets = [(plan.names[state], [state]) for state in sorted(states)]
    return title, CurveRequest(STATES, sets, log_y=log, reach=mission)


def _studies(request: Request) -> Iterator[_Task]:
    # A comparison of scenarios needs the base, unless values were set on top of one.
    model, scenario = (request.model, None) if request.values else (request.base, request.scenario)
    for recipe in model.studies:
        work = partial(catalogue.run_study, model, recipe, scenario)
        yield Part.STUDIES, catalogue.title_of(recipe), work


def _working(request: Request, solved: Overview) -> Iterator[_Task]:
    def page(topic: str) -> Findings:
        wanted = topics.Request(topic, digits=request.digits)
        try:
            return Findings(working=page_of(request.model, wanted))
        except ModelError as error:  # past a limit, which is no fault of the model
            return Findings(verdict=str(error))

    is_small = solved.size <= limits.EQUATION_STATES
    is_constant = is_small and solved.solution is not None and not solved.solution.chain.timing
    useful = {
        "matrix": solved.size <= limits.MATRIX_STATES / 2,
        "differential": True,
        "balance": is_constant,
        "mttf_equations": is_constant and solved.can_fail,
        "mttf_steps": is_constant and solved.can_fail and solved.size <= _MOST_STEPPED,
        "closed": is_constant,
    }
    for topic in (topic for topic, wanted in useful.items() if wanted and solved.solution):
        yield Part.WORKING, topics.TOPICS[topic].title, partial(page, topic)


def gathered(request: Request) -> Dossier:
    model = request.model
    with progress.as_part("Report: solving", 0.02):
        solved = overview(model, request.digits)
    with progress.as_part("Report: checking", 0.1):
        notes = [*request.remarks, *_attempted(partial(checks, model, solved.solution)).notes]
    tasks = [*_plots(solved), *_studies(request), *_working(request, solved)]
    tasks, entries = [task for task in tasks if task[0] in request.parts], []
    with parallel.sharing(parallel.processes):
        for at, (part, title, work) in enumerate(tasks):
            with progress.as_part(f"Report: {part.value.lower()}", 0.15 + 0.6 * at / len(tasks)):
                entries.append(Entry(part, title, _attempted(work)))
    made = datetime.now().astimezone()
    return Dossier(
        request, solved, _results(solved), notes, entries, checksum(request.stored), made
    )
