import re

import pytest

from relgui.formats.tables import trend_data
from relgui.model.errors import ModelError
from tests.formats.tables.helpers import saved_workbook

CLEAN = {"Zeit (h)": [5, 1500, 20000], "Größe": [0.975, 0.5, 1e-3]}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Zeit (h),Größe\n5,0.975\n1500,0.5\n20000,1e-3\n", "utf-8"),
        ("Zeit (h),Größe\r\n5,0.975\r\n1500,0.5\r\n20000,0.001", "utf-8-sig"),
        ("Zeit (h)\tGröße\n5\t0,975\n1 500\t0,5\n20 000\t1E-03\n", "utf-16"),
        ("Run 7;\n;\nZeit (h);Größe;\n5;0,975;\n\n1.500; 0,5 ;\n20.000;0,001;\n", "cp1252"),
        ('Zeit (h),Größe,Note\n5,97.5%,new\n"1,500",50%,\n"20,000",0.1%,old\n', "utf-8"),
    ],
)
def test_a_table_as_people_save_it(text, encoding, tmp_path):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert trend_data.load(tmp_path / "a.csv") == CLEAN


def test_no_headings_and_a_gap():
    assert trend_data.loads("1  2\n2  n/a\n3  6\n4  8") == {
        "Column 1": [1, 2, 3, 4],
        "Column 2": [2, None, 6, 8],
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y\n1,2\n2,oops\n3,4\n4,5", "Line 3, column “y”: “oops” is not a number"),
        ("x;y\n1;1,000\n2;2,000\n3;3,000", "decimal comma or a mark between thousands"),
        ("x,y\n1,0,5\n2,0,6\n3,0,7", "Line 2 has more cells"),
        ("t,R\n1,0.9x\n2,0.8\n3,0.75\n4,0.6", "Line 2, column “R”"),
        ("just words", "does not hold a table"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(text, words):
    with pytest.raises(ModelError, match=re.escape(words)):
        trend_data.loads(text)


def test_a_workbook_is_read_like_text(tmp_path):
    rows = [["Run 7"], list(CLEAN), *zip(*CLEAN.values(), strict=True), ["From the log"]]
    assert trend_data.load(saved_workbook(tmp_path / "a.xlsx", Cover=[["x"]], Data=rows)) == CLEAN


def test_spaces_between_cells_with_decimal_commas():
    assert trend_data.loads("t R\n1 0,9\n2 0,8\n3 0,7") == {"t": [1, 2, 3], "R": [0.9, 0.8, 0.7]}
