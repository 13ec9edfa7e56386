"""The models in tests/reference have answers from exact arithmetic."""

import json

import pytest

from relgui.launch import main
from tests.compare import assert_agrees
from tests.samples import REFERENCE

RUNS = [
    pytest.param(listing, run, id=f"{listing.parent.name}/{listing.name.split('.')[0]}-{number}")
    for listing in sorted(REFERENCE.rglob("*.expected.json"))
    for number, run in enumerate(json.loads(listing.read_text("utf-8")))
]


@pytest.mark.parametrize(("listing", "run"), RUNS)
def test_reference_case(listing, run, capsys):
    model = listing.parent / run.get("file", listing.name.replace(".expected.json", ".relgui"))
    assert main([run["verb"], str(model), *run["args"], "--json"]) == 0
    assert_agrees(json.loads(capsys.readouterr().out), run["expect"], run["tolerance"])
