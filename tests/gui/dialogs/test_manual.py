import re
import zipfile
from pathlib import Path

import pytest
from PySide6.QtCore import QUrl
from PySide6.QtTest import QTest

from relgui.bundled import manual_folder
from relgui.gui.dialogs.manual.pages import pages
from tests.gui.driver import LEFT, PLAIN


@pytest.fixture
def manual(blank):
    blank.press("F1")
    return blank.window.help.manual


def heading(manual):
    return manual.browser.document().firstBlock().text()


def test_every_link_and_picture_leads_somewhere_in_the_manual():
    places = {f"{name}#{part.anchor}" for name, page in pages().items() for part in page.sections}
    broken = []
    for name, page in pages().items():
        for link in re.findall(r'href="([^"]*)"', page.html):
            place = name + link if link.startswith("#") else link
            broken += [f"{name}: {link}"] * (place not in places and place not in pages())
        for picture in re.findall(r'src="([^"]*)"', page.html):
            broken += [f"{name}: {picture}"] * (not (manual_folder() / picture).is_file())
    assert broken == []


def test_the_contents_open_every_page_and_each_fits_the_width(manual):
    assert heading(manual) == manual.list.currentItem().text(0) == "Quick guide"
    for at, page in enumerate(pages().values()):
        item = manual.list.topLevelItem(at)
        manual.list.scrollToItem(item)
        place = manual.list.visualItemRect(item).center()
        QTest.mouseClick(manual.list.viewport(), LEFT, PLAIN, place)
        assert heading(manual) == page.title
        assert manual.browser.horizontalScrollBar().maximum() == 0, page.name


def test_a_link_is_followed_and_back_returns(manual):
    browser = manual.browser
    cursor = browser.document().find("tutorial")
    cursor.setPosition(cursor.position() - 3)
    QTest.mouseClick(browser.viewport(), LEFT, PLAIN, browser.cursorRect(cursor).center())
    assert heading(manual) == manual.list.currentItem().text(0) == pages()["tutorial.md"].title
    QTest.mouseClick(manual.back, LEFT)
    assert heading(manual) == manual.list.currentItem().text(0) == "Quick guide"


def test_a_link_out_of_the_manual_is_not_followed(manual):
    manual.browser.anchorClicked.emit(QUrl("../README.md"))
    assert heading(manual) == "Quick guide"


def test_a_search_opens_the_best_section_and_marks_the_words(manual):
    QTest.keyClicks(manual.field, "Power CUT")
    assert manual.browser.source().toString() == "recovery.md#after-a-crash-or-a-power-cut"
    marked = {mark.cursor.selectedText().lower() for mark in manual.browser.extraSelections()}
    assert marked == {"power", "cut"}
    QTest.keyClicks(manual.field, " zzzz")
    assert (manual.list.topLevelItemCount(), manual.count.text()[:7]) == (0, "Nothing")


def test_the_manual_closes_with_its_window(blank, manual):
    blank.window.close()
    assert not manual.isVisible()


def test_the_wheel_holds_the_manual_and_its_pictures(tmp_path):
    wheel = pytest.importorskip("hatchling.builders.wheel", reason="needs the build backend")
    (built,) = wheel.WheelBuilder(str(Path(__file__).parents[3])).build(
        directory=str(tmp_path), versions=["standard"]
    )
    with zipfile.ZipFile(built) as archive:
        held = set(archive.namelist())
    wanted = [*pages(), "images/oven.png"]
    assert {f"relgui/resources/manual/{name}" for name in wanted} <= held
