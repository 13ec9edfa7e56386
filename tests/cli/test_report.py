import json
import shutil

import openpyxl
import pytest

from relgui.formats import native
from relgui.launch import main
from relgui.model.records import Transition
from relgui.model.triggers import Rate
from tests.cli.test_commands import OVEN, python
from tests.samples import pumps


@pytest.mark.parametrize(("name", "start"), [("a.pdf", b"%PDF"), ("a.HTML", b"<!DOCTYPE html>")])
def test_a_report_needs_no_display(name, start, tmp_path):
    done = python("-m", "relgui", "report", OVEN, "-o", tmp_path / name)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / name).read_bytes().startswith(start)


def test_set_changes_the_figures_and_is_on_record(tmp_path, capsys):
    native.save(pumps(), source := tmp_path / "a.relgui")
    out = tmp_path / "a.xlsx"
    assert main(["report", str(source), "-o", str(out), "--set", "μ=0.2", "--json"]) == 0
    book = openpyxl.load_workbook(out)
    assert book["Results"]["C2"].value == pytest.approx(0.203 / 2e-6, rel=1e-11)
    about = dict(book["About"].values)
    assert about["Values set"] == "μ = 0.2"
    assert about["Model’s SHA-256"] == json.loads(capsys.readouterr().out)["checksum"]


def test_a_faulty_model_gets_its_report_and_exits_with_1(tmp_path, capsys):
    native.save(
        pumps().with_items({4: Transition(1, 2, Rate("-1"))}), source := tmp_path / "a.relgui"
    )
    assert main(["report", str(source), "-o", str(tmp_path / "a.xlsx")]) == 1
    assert "a rate cannot be negative" in capsys.readouterr().err
    assert (
        "cannot be negative"
        in dict(openpyxl.load_workbook(tmp_path / "a.xlsx")["About"].values)["Error"]
    )


@pytest.mark.parametrize(
    ("name", "more", "message"),
    [
        ("a.docx", [], "Use one of .pdf, .html, .xlsx."),
        ("missing/a.xlsx", [], "there is no folder"),
        ("a.xlsx", ["--scenario", "Nope"], "There is no scenario “Nope”."),
        ("model.html", [], "would replace the model’s own file"),
    ],
)
def test_refusals_write_nothing(name, more, message, tmp_path, capsys):
    source = shutil.copy(OVEN, tmp_path / "model.html")
    before = source.read_bytes()
    assert main(["report", str(source), "-o", str(tmp_path / name), *more]) == 1
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [source]
    assert source.read_bytes() == before
