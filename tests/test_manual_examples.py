"""Runs the worked examples of the manual.

A fenced block with a file name after its language is saved under that name. In a `console` block,
each line that starts with `$` is run, and the lines below it must appear in its output, in order.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from relgui.launch import main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [path for path in sorted(DOCS.rglob("*.md")) if "```console" in path.read_text("utf-8")]


def write_files(text, folder):
    for path in ROOT.glob("resources/examples/*/*.relgui"):
        name = path.name.split("-", 1)[1]
        if f"`{name}`" in (DOCS / "README.md").read_text("utf-8"):
            shutil.copy(path, folder / name)
    for name, content in re.findall(r"^```\w+ (\S+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        (folder / name).write_text(content, "utf-8")


def lines_of(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_the_examples_print_what_the_manual_shows(page, tmp_path, monkeypatch, capsys):
    text = page.read_text("utf-8")
    write_files(text, tmp_path)
    monkeypatch.chdir(tmp_path)
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        before, *examples = block.split("$ relgui ")
        assert not before
        for example in examples:
            command, shown = example.split("\n", 1)
            assert main(shlex.split(command)) == 0, command
            printed = lines_of(capsys.readouterr().out)
            remaining = iter(printed)
            missing = [line for line in lines_of(shown) if line not in remaining]
            assert not missing, "\n".join([command, *printed])
