"""Turns the flags of a study's subcommand into study settings, and runs the study."""

from argparse import Namespace
from typing import Any

from relgui.analysis.findings import Findings
from relgui.model.errors import ModelError, listed, quoted, suggestion
from relgui.model.model import Model
from relgui.model.settings import Settings
from relgui.runtime import parallel
from relgui.studies import catalogue
from relgui.studies.common.design_variables import LINEAR, LOG, WHOLE
from relgui.studies.common.request import StudyError
from relgui.studies.lumping.form import CHOSEN
from relgui.studies.optimisation.form import GREATEST, LEAST, TARGET
from relgui.studies.trend.form import OVER_PARAMETER

_FLAGS = {"measure": "MEASURE", "measures": "MEASURE", "curve": "MEASURE", "states": "--merge"}


def _vary(options: Namespace) -> list[dict[str, str]]:
    whole = getattr(options, "whole", [])
    if stray := set(whole) - dict(options.vary).keys():
        raise ModelError(f"--whole names {listed(sorted(stray))}, which no --vary does.")
    return [
        {
            "parameter": name,
            "values": values,
            "scale": WHOLE if name in whole else LOG if options.log else LINEAR,
        }
        for name, values in options.vary
    ]


def _settings(options: Namespace) -> dict[str, Any]:
    fields = catalogue.STUDIES[options.command].fields
    given = {entry.key: getattr(options, entry.key, None) for entry in fields}
    if options.command == "sensitivity":
        given["arrows"] = False
    if options.command == "uncertainty":
        given["bands"] = False
    if getattr(options, "states", None):
        given |= {"merge": CHOSEN, "states": [{"state": name} for name in options.states]}
    if getattr(options, "vary", None):
        given["vary"] = _vary(options)
    if options.command == "optimize":
        given["require"] = [{"condition": text} for text in options.require]
        given["goal"] = TARGET if options.target else GREATEST if options.maximize else LEAST
    if options.command == "trend" and options.vary:
        given["against"] = OVER_PARAMETER
    return {key: value for key, value in given.items() if value is not None}


def _run(model: Model, settings: Settings) -> Findings:
    with parallel.sharing(parallel.processes):
        return catalogue.run_study(model, settings)


def from_flags(model: Model, options: Namespace, **more: object) -> Findings:
    settings = {"kind": options.command, **_settings(options), **more}
    try:
        return _run(model, catalogue.read_study(settings))
    except StudyError as error:
        key = str(error.path[0])
        raise ModelError(f"{_FLAGS.get(key, f'--{key}')}: {error.reason}") from None


def saved(model: Model, options: Namespace) -> Findings:
    by_title = {catalogue.title_of(settings): settings for settings in model.studies}
    accepted = by_title | {catalogue.released_title_of(each): each for each in model.studies}
    if options.title not in accepted:
        titles = listed(map(quoted, by_title), 30) or "none"
        hint = suggestion(options.title, by_title) or f" It has {titles}."
        raise ModelError(f"There is no study {quoted(options.title)}.{hint}")
    return _run(model, accepted[options.title])
