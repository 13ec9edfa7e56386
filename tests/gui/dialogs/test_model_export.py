from dataclasses import replace

import pytest
from PySide6.QtTest import QTest

from relgui.formats import catalogue
from relgui.model.edits import diagram
from relgui.model.triggers import Rate
from tests.formats.awkward import figures
from tests.gui.driver import LEFT
from tests.samples import example, pumps


def pick_format(user, name):
    formats = user.dialog.formats
    (row,) = [at for at in range(formats.count()) if formats.item(at).text().startswith(name)]
    QTest.mouseClick(
        formats.viewport(), LEFT, pos=formats.visualItemRect(formats.item(row)).center()
    )
    user.settle()
    return user.dialog


def test_the_losses_show_first_and_the_scenario_is_written(blank, when_asked, tmp_path):
    blank.open(replace(pumps(), scenarios={"Slow": {"μ": "0.01"}}))
    blank.window.document.set_scenario("Slow")
    blank.menu("File", "Export model…")
    assert pick_format(blank, "GraphML").headline.text() == "This format holds the whole model."
    dialog = pick_format(blank, "Storm")
    assert "no λ and μ to vary" in dialog.details.text()
    when_asked(lambda _: blank.type(f"{tmp_path / 'out'}\n"))
    blank.press_button(dialog.ok)
    blank.settle()
    written = catalogue.read(tmp_path / "out.drn").model
    assert figures(written)["mttf"] == pytest.approx(6500, rel=1e-13)
    assert (blank.window.document.path, blank.window.document.is_modified) == (None, False)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (example("proof-tests"), "inspections"),
        (diagram.change(pumps(), [4], trigger=Rate("")), "a rate"),
    ],
)
def test_a_format_that_would_be_wrong_cannot_be_saved(blank, model, words):
    blank.open(model)
    blank.menu("File", "Export model…")
    dialog = pick_format(blank, "PRISM")
    assert words in dialog.details.text()
    assert not dialog.ok.isEnabled()
    assert pick_format(blank, "Graphviz").ok.isEnabled()
    blank.press("Escape")
    assert blank.dialog is None
