"""Small models with inspections, phases, ageing and durations, written briefly."""

import json

from relgui.analysis.studies.catalogue import read_study, run_study
from relgui.formats.native_reader import loads


def model_of(kinds, arrows, **keys):
    """States are called a, b, c and so on. A kind is u or d."""
    states = [
        {"name": chr(97 + at), "kind": "up" if k == "u" else "down"} for at, k in enumerate(kinds)
    ]
    transitions = [
        {"from": ends[0], "to": ends[1], **(how if isinstance(how, dict) else {"rate": how})}
        for ends, how in arrows
    ]
    content = {"format": "relgui", "version": 1, "states": states, "transitions": transitions}
    return loads(json.dumps(content | keys))


def every(interval, *moves, **keys):
    listed = [{"from": ends[0], "to": ends[1], "probability": chance} for ends, chance in moves]
    return {"every": interval, "moves": listed, **keys}


def study(model, kind, **keys):
    return run_study(model, read_study({"kind": kind, **keys}))
