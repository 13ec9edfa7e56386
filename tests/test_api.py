import math
import re
from pathlib import Path

import pytest

import relgui

DOCS = Path(__file__).parents[1] / "docs"


def test_the_documented_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = (DOCS / "python.md").read_text("utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)


def test_infinite_and_undefined():
    model = relgui.MarkovModel()
    model.add_state("Up")
    found = model.solve(at=5)
    assert (found["mttf"], found["long_run"]["mut"], found["at"][0]["t"]) == (math.inf, None, 5)


def test_mistakes_raise_model_error():
    model = relgui.MarkovModel()
    model.add_state("Up")
    model.add_state("Down", "down")
    with pytest.raises(relgui.ModelError, match="Did you mean “Down”"):
        model.add_transition("Up", "down", 1)
    model.add_transition("Up", "Down", "λ")
    with pytest.raises(relgui.ModelError, match="no parameter “λ”"):
        model.solve()
