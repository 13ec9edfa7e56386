"""What a release offered keeps working, and what it saved opens whole.

Each folder of tests/released was written by that release, and is never edited.
"""

import json
import re
import runpy

import pytest

from relgui.analysis.results.answers import solve
from relgui.formats import native
from relgui.formats.native.recovery import RecoveryCopy
from relgui.formats.native.writer import dumps
from relgui.launch import main
from tests.cases import assert_case_holds, cases_in
from tests.samples import RELEASED, VERSION_1


def each(pattern):
    paths = sorted(RELEASED.glob(pattern))
    assert paths
    return [pytest.param(path, id=path.relative_to(RELEASED).as_posix()) for path in paths]


def keys_and_texts(content, place=()):
    """Every value in a file, by its place, with numbers spelt one way."""
    if isinstance(content, dict | list):
        for key, part in content.items() if isinstance(content, dict) else enumerate(content):
            yield from keys_and_texts(part, (*place, key))
    else:
        try:
            yield place, repr(float(content))
        except (TypeError, ValueError):
            yield place, content


@pytest.mark.parametrize(("model", "case"), cases_in(RELEASED))
def test_a_released_file_gives_its_answers(model, case, capsys):
    assert_case_holds(model, case, capsys)


@pytest.mark.parametrize("path", each("*/*.relgui"))
def test_a_released_file_is_saved_back_with_nothing_lost(path):
    before = dict(keys_and_texts(json.loads(path.read_text("utf-8"))))
    after = dict(keys_and_texts(json.loads(dumps(native.load(path)))))
    assert {place: after.get(place) for place in before} == before


@pytest.mark.parametrize("path", each("*/flags.json"))
def test_every_released_flag_exists(path, capsys):
    for command, flags in json.loads(path.read_text("utf-8")).items():
        with pytest.raises(SystemExit, match="0"):
            main([command, "--help"])
        offered = re.findall(r"^  (?:-\w(?: \w+)?, )?(--[\w-]+)", capsys.readouterr().out, re.M)
        assert set(flags) <= set(offered), command


@pytest.mark.parametrize("path", each("*/program.py"))
def test_a_released_program_prints_what_its_comments_say(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path))
    promised = re.findall(r"print\(.*  # (.*)", path.read_text("utf-8"))
    assert capsys.readouterr().out.splitlines() == promised


def test_the_recovery_copy_of_a_drawn_model_opens_whole():
    model, _ = RecoveryCopy(VERSION_1 / "recovery" / "drawn").read()
    assert model == native.load(VERSION_1 / "version1-plant.relgui")


def test_the_recovery_copy_of_a_large_model_opens_whole():
    model, _ = RecoveryCopy(VERSION_1 / "recovery" / "large").read()
    drawn = native.load(VERSION_1 / "two-pumps.relgui")
    assert list(model.packed.blueprint.states.names) == list(drawn.state_ids)
    assert (model.parameters, model.studies) == (drawn.parameters, drawn.studies)
    assert solve(model).data["mttf"] == pytest.approx(0.103 / 2e-6, rel=1e-12, abs=0)
