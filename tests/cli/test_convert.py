import json

import pytest

from relgui.formats import native
from relgui.launch import main
from tests.cli.test_commands import OVEN, python
from tests.formats.model_checkers.test_explicit import DRN
from tests.samples import REFERENCE


@pytest.fixture
def run(capsys):
    def as_json(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return as_json


@pytest.mark.parametrize("suffix", [".relgui", ".graphml", ".gv", ".DRN"])
def test_convert_applies_the_options(suffix, run, tmp_path):
    options = ["--set", "λ_PI=3e-4", "--down", "down or degraded", "--no-repair"]
    run("convert", OVEN, "-o", out := tmp_path / f"oven{suffix}", *options)
    direct, converted = run("solve", OVEN, *options), run("solve", out)
    assert converted["mttf"] == pytest.approx(direct["mttf"], rel=1e-13)
    assert converted["mttf"] != run("solve", OVEN)["mttf"]
    assert converted["long_run"]["availability"] == 0


def test_what_is_lost_is_printed(run, tmp_path, capsys):
    assert main(["convert", OVEN, "-o", str(tmp_path / "x.drn")]) == 0
    assert "Warning: Rates are plain numbers" in capsys.readouterr().out
    generated = REFERENCE / "templates" / "five-units.relgui"
    found = run("convert", generated, "--down", "degraded", "-o", tmp_path / "x.relgui")
    assert "template" in found["lost"][0]
    assert native.load(tmp_path / "x.relgui").template is None


def test_reduce_writes_any_format(run, tmp_path):
    source = REFERENCE / "solve" / "six-parallel.relgui"
    states = run("reduce", source, "-o", out := tmp_path / "x.dot")["states"]
    assert run("solve", out)["states"] == states
    assert run("solve", out)["mttf"] == pytest.approx(run("solve", source)["mttf"], rel=1e-12)


def test_import_warnings_reach_the_output(run, tmp_path):
    (path := tmp_path / "x.drn").write_text(DRN.replace("failed", "").replace("init", ""))
    warnings = run("solve", path)["warnings"]
    assert "is the start" in warnings[0]
    assert "--down" in warnings[1]
    assert "“all out”" in warnings[1]
    assert "is the start" in str(run("check", path)["problems"])
    assert "--down" not in str(run("solve", path, "--down", '"all out"')["warnings"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["convert", OVEN, "-o", "x.docx"], "No format has the extension “.docx”"),
        (["convert", OVEN, "-o", "x.sm", "--set", "λ_PI=-1"], "cannot be negative"),
        (["convert", OVEN, "-o", "nowhere/x.dot"], "was not saved"),
        (["solve", "x.sm"], "does not read modelling languages"),
    ],
)
def test_refusals(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(words) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_converting_loads_no_qt(tmp_path):
    code = (
        "import sys; from relgui.launch import main\n"
        "for out in sys.argv[2:]: assert main(['convert', sys.argv[1], '-o', out]) == 0\n"
        "assert 'PySide6' not in sys.modules"
    )
    outs = [str(tmp_path / f"x.{suffix}") for suffix in ("graphml", "dot", "sm", "drn")]
    done = python("-c", code, OVEN, *outs)
    assert done.returncode == 0, done.stderr
