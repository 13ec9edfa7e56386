"""Runs the cases that a file named *.expected.json lists, through the command line.

A case's `expect` is part of the JSON that must be printed. With `says`, a warning or a refusal must
hold that word. With `or_says`, such a word may stand in for `expect`.
"""

import json

import pytest

from relgui.launch import main
from tests.compare import assert_agrees


def cases_in(folder):
    return [
        pytest.param(
            listing.parent / case.get("file", listing.name.replace(".expected.json", ".relgui")),
            case,
            id=f"{listing.parent.name}/{case.get('file', listing.name.split('.')[0])}-{number}",
        )
        for listing in sorted(folder.rglob("*.expected.json"))
        for number, case in enumerate(json.loads(listing.read_text("utf-8")))
    ]


def assert_case_holds(model, case, capsys):
    status = main([case["verb"], str(model), *case["args"], "--json"])
    printed = capsys.readouterr()
    answer = json.loads(printed.out) if status == 0 else {}
    # The file's own name must not count as the word.
    refusal = printed.err.replace(str(model), "").replace(model.name, "")
    told = (refusal if status else str(answer.get("warnings", ""))).lower()
    if "says" in case:
        assert case["says"].lower() in told
    elif "or_says" not in case or case["or_says"].lower() not in told:
        assert status == 0, refusal
        assert_agrees(answer, case["expect"], case["tolerance"])
