"""`solve` as the command line and the Python API offer it."""

from collections.abc import Sequence
from dataclasses import replace

from relgui.analysis.checks.modelling_warnings import modelling_warnings
from relgui.analysis.compile import compiled, time_of
from relgui.analysis.findings import Findings
from relgui.analysis.results.assumptions import assumptions
from relgui.analysis.results.standard import results
from relgui.analysis.solutions.dense import solve_chain
from relgui.analysis.wording.times import time_as_typed
from relgui.model.model import Model


def solve(model: Model, times: Sequence[str] = ()) -> Findings:
    """The standard results, with every warning. With no times, it uses any mission time."""
    chain = compiled(model)
    if not times and model.mission_time.strip():
        times = [model.mission_time]
        time_of(model, model.mission_time, "The mission time")
    named = [(time_as_typed(text, model.time_unit), time_of(model, text)) for text in times]
    found = results(solve_chain(chain), named)
    # A parameter that only a scenario or another run uses is no reason to doubt these figures.
    warnings = [
        warning
        for warning in modelling_warnings(model, chain)
        if warning.transitions or not warning.parameter
    ]
    notes = [*found.notes, *warnings]
    assumed = assumptions(model, chain)
    data = {
        **found.data,
        "method": found.method,
        "assumptions": assumed,
        "warnings": [note.message for note in notes],
    }
    return replace(found, notes=notes, assumptions=assumed, data=data)
