"""Headings with two senses, units row by row, remarks in cells, and comments."""

import pytest
from openpyxl.comments import Comment

from relgui.formats import catalogue
from relgui.formats.tables.reader import pasted
from relgui.model.errors import ModelError
from relgui.templates.catalogue import generate
from tests.formats.tables.helpers import saved_workbook
from tests.formats.tables.test_components import hours, names, said


def everything(found):
    return " ".join([*found.warnings, *found.understood])


@pytest.mark.parametrize("name", ["Description", "Tag", "Equipment", "Unit", "Thing"])
def test_a_column_of_units_is_not_the_names(name):
    found = pasted(
        f"{name},Qty,Failure rate,Unit,MTTR (h)\n"
        "Fan,1,0.5,per year,24\nSensor,1,200,FIT,8\nDamper,1,3e-6,1/h,24"
    )
    assert names(found) == ["Fan", "Sensor", "Damper"]
    assert hours(found) == pytest.approx(1 / (0.5 / 8760 + 200e-9 + 3e-6), rel=1e-9)
    assert "no unit" not in everything(found)
    assert "left out" not in everything(found)


@pytest.mark.parametrize(
    ("heading", "cells", "is_left_out"),
    [
        ("Unit", ["pcs", "ea", "set"], True),
        ("Unit", ["North", "North", "South"], True),
        ("Units", ["1", "1", "1"], False),
        ("Number", ["1", "2", "3"], False),
        ("Installed", ["2019", "2021", "2019"], True),
        ("Installed", ["2019-03-01", "2021-04-01", "2019-03-01"], True),
        ("Required", ["yes", "yes", "no"], True),
        ("Failure", ["Worn bearing", "Drift", "Stuck open"], True),
    ],
)
def test_cells_settle_a_heading(heading, cells, is_left_out):
    parts = ["Fan", "Sensor", "Damper"]
    rows = [f"{cell},{part},600" for cell, part in zip(cells, parts, strict=True)]
    found = pasted("\n".join([f"{heading},Description,MTBF (h)", *rows]))
    assert names(found) == parts
    assert hours(found) == pytest.approx(200, rel=1e-9)
    assert (f"left out: “{heading}”" in said(found)) == is_left_out


@pytest.mark.parametrize("parts", [["A", "D"], ["I/O card", "Fan"]])
def test_unit_may_still_hold_the_names(parts):
    assert names(pasted(f"Unit,MTBF (h)\n{parts[0]},100\n{parts[1]},300")) == parts


def test_repair_above_times_is_a_mean_time():
    found = pasted("Component,Failure,Repair\nFan,76 h,1 day")
    assert hours(found) == pytest.approx(76, rel=1e-9)
    assert hours(found, "availability") == pytest.approx(0.76, rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "Tag,MTBF (h)\nFIT-101,300\nP-1,600",
        "Tag,MTBF (h)\nSUM 204,300\nP-1,600",
        "Tag,Qty,MTBF (h)\nFIT,1,300\nP-1,1,600",
        "Part,MTBF (h),MTTR (h)\nCheck,300,8\nGate,600,8",
    ],
)
def test_a_part_is_not_a_total_for_its_name_alone(text):
    assert hours(pasted(text)) == pytest.approx(200, rel=1e-9)


def test_only_the_rows_without_a_unit_are_warned_of():
    text = "Part,MTBF,Unit,MTTR,Unit\nFan,2,years,1,day\nPump,900,{},8,h"
    assert "no unit" not in everything(pasted(text.format("h")))
    assert "“MTBF” has no unit in line 3" in said(pasted(text.format("")))
    assert "names no unit" not in everything(pasted("Part,Failure rate\nFan,300 FIT"))


@pytest.mark.parametrize("cells", ["0,1/a;", "0,1 / a;", "0,1 p.a.;", ";10 a"])
def test_per_annum(cells):
    found = pasted(f"Part;Failure rate;MTBF\nFan;{cells}")
    assert hours(found) == pytest.approx(87600, rel=1e-9)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("2 (1 spare);0.1", "Qty.*not a plain number of units.*Needed"),
        ("2oo3;0.1", "Qty.*not a plain number of units"),
        ("1;0.1 (guess)", "Failure rate.*“guess”, which is neither a unit"),
    ],
)
def test_a_remark_beside_a_number_is_refused_in_its_cell(cells, message):
    with pytest.raises(ModelError, match=f"Line 2.*{message}"):
        pasted(f"Part;Qty;Failure rate\nFan;{cells}")


def test_every_comment_is_named(tmp_path):
    def comment(sheet):
        for line in range(2, 9):
            sheet[f"B{line}"].comment = Comment(f"Perhaps\n{line} times this", "")

    rows = [["Part", "MTBF (h)"], *([f"Fan {n}", 700] for n in range(7))]
    found = catalogue.read(saved_workbook(tmp_path / "a.xlsx", comment, Data=rows))
    assert "comment on cell B2 of “Data”, “Perhaps 2 times this”, is left out" in said(found)
    assert "B7 and B8" in said(found)


def test_a_list_that_is_too_large_says_what_to_do():
    found = pasted("Part,MTBF,MTTR\n" + "\n".join(f"Fan {n},900,8" for n in range(24)))
    with pytest.raises(ModelError, match=r"16,777,216 states.*Truncate the model.*Truncate at"):
        generate(found.model)
