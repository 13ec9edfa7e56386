"""Lists of components, as engineers keep them."""

import datetime
import re
from dataclasses import replace

import pytest
from openpyxl.styles import Font

from relgui.analysis.results.answers import solve
from relgui.formats import catalogue
from relgui.formats.column_meanings import FIT
from relgui.formats.exchange import ColumnsInDoubtError
from relgui.formats.tables.reader import pasted, pasted_components
from relgui.model.errors import ModelError
from tests.formats.tables.helpers import mttf, saved_workbook


def hours(found, measure="mttf"):
    data = solve(found.model, []).data
    value = data["mttf"] if measure == "mttf" else data["long_run"][measure]
    return value / found.model.scope.number("1 h")


def said(found):
    return " ".join(found.warnings)


def names(found):
    return [part["name"] for part in found.model.template["components"]]


@pytest.fixture
def book(tmp_path):
    return lambda rows, change=None: catalogue.read(
        saved_workbook(tmp_path / "a.xlsx", change, Data=rows)
    )


@pytest.mark.parametrize(
    ("heading", "cell", "life"),
    [
        ("Predicted MTBF (h)", "500", 500),
        ("MTBF (predicted)", "500", 500),
        ("MTBF (days), field data", "5", 120),
        ("MTBF @ 25 °C [years]", "2", 17520),
        ("Vendor MTBF in years", "2", 17520),
        ("MTBF (h, 40°C)", "500", 500),
        ("MTBF (kh)", "5", 5000),
        ("MTBF (million hours)", "2", 2e6),
        ("MTBF (x1000 h)", "2", 2000),
        ("Mean time between failures (MTBF) in hours", "500", 500),
        ("MTBF (h)¹", "500", 500),
        ("MTBF (hh:mm)", "500:30", 500.5),
        ("Failure frequency (E-6/h)", "20", 50000),
        ("MTBFHours", "500", 500),
        ("MTTFd (years)", "30", 262800),
        ("MTTF_D [a]", "30", 262800),
        ("MTTF_d", "500", 500),
        ("MTTF (d)", "5", 120),
        ("MTBF", "5 Jahre", 43800),
        ("MTBF (h)", "15 000 h", 15000),
        ("FR (FPMH)", "20", 50000),
        ("FPMH", "20", 50000),
        ("Failures per million hours", "20", 50000),
        ("Failures/10^6 h", "20", 50000),
        ("Failure rate", "20 FPMH", 50000),
        ("λp (f/10⁶ h)", "20", 50000),
        ("Base failure rate per unit (FIT)", "500", 2e6),
        ("Unit FIT", "500", 2e6),
        ("FITs", "500", 2e6),
        ("FIT (1/h)", "500", 2e6),
        ("FIT (10^-9/h)", "500", 2e6),
        ("λDU (FIT)", "500", 2e6),
        ("λ_DU [1/h]", "1e-6", 1e6),
        ("lambda DU", "1e-6", 1e6),
        ("λ_D", "1e-6", 1e6),
        ("Dangerous undetected failure rate (1/h)", "1e-6", 1e6),
        ("AFR", "2%", 438000),
        ("AFR", "0.02", 438000),
        ("AFR (%)", "2", 438000),
        ("AFR %", "2%", 438000),
        ("Annualized failure rate (%)", "2", 438000),
        ("Annual failure rate", "0.02", 438000),
        ("Failure rate (%/1000 h)", "0.5%", 200000),
        ("Ausfallrate λ in FIT", "500", 2e6),
        ("Tasa de fallos (por año)", "2", 4380),
        ("Интенсивность отказов, 1/ч", "0.002", 500),
        ("故障率 (FIT)", "500", 2e6),
    ],
)
def test_headings_of_the_failure_column(heading, cell, life):
    found = pasted(f"Component\t{heading}\tMTTR (h)\nPump\t{cell}\t8")
    assert hours(found) == pytest.approx(life, rel=1e-12)
    assert hours(found, "mdt") == pytest.approx(8, rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "Component,MTBF (cycles)\nPump,5",
        "Component,Predicted MTBF cycles\nPump,5",
        "Component,Failure rate per 1000 demands\nPump,5",
        "Component,Failure rate x10^-6\nPump,5",
        "Component,Lebenserwartung\nPump,5\nFan,6",
        "Component,B10,Mending\nPump,5,8\nFan,6,9",
        "Thing,B10,Mending\nPump,5,8",
        "Name,Type,Life\nPump,A,8\nFan,B,9",
        "Our plant\n\nNr,Life,Mending\n1,5,8\n2,6,9\n3,7,9",
        "Aus,Ein,Wert\nA,B,0.5\nB,A,2",
        "Aus,Ein,Wert\n0,1,0.5\n1,0,2",
        "Component,Pump,Valve\nMTBF,5,6\nMTTR,1,2",
        "From,To,Speed\nA,B,1",
    ],
)
def test_an_unknown_heading_is_asked_about_and_is_no_matrix(text):
    with pytest.raises(ColumnsInDoubtError) as caught:
        pasted(text)
    assert not re.search("matri|square|diagonal", str(caught.value))
    assert "say what each column is" in str(caught.value)


def test_the_users_answer_is_followed():
    text = "Our plant\nThing,Alpha,Beta,Gamma\nPump,500,7,8\nFan,1500,7,8"
    with pytest.raises(ColumnsInDoubtError) as caught:
        pasted(text)
    asked = caught.value.columns
    thing, alpha, beta, gamma = asked.columns
    assert (thing.role, alpha.samples) == ("name", ["500", "1500"])
    assert "Failure rate" in asked.fault
    answers = [thing, replace(alpha, role="failure", unit=FIT), beta, replace(gamma, role="mttr")]
    found = pasted(text, told=replace(asked, columns=answers))
    assert hours(found) == pytest.approx(5e5, rel=1e-12)
    assert "1 column left out: “Beta”." in found.warnings


def test_a_column_of_words_gives_the_names():
    found = pasted("Widget,Qty,MTBF (hours),MTTR\nFan,2,1000,4")
    assert (names(found), hours(found)) == (["Fan"], pytest.approx(500, rel=1e-12))


@pytest.mark.parametrize(
    "headings",
    [
        "Equipment,Reliability data,\n,MTBF (days),MTTR (h)",
        ",Reliability data,\nEquipment,MTBF (days),MTTR (h)",
        "Equipment,MTBF,MTTR\n,(days),(h)",
        "Equipment,Mean time,\nname,to failure (days),to repair (h)",
        ",Mean life,Repair\nComponent,days,time (h)",
        ",Days,Hours\nComponent,MTBF,MTTR",
        "Pump module,MTBF data\nComponent,MTBF (days),MTTR (h)",
        "All times in days\nComponent,MTBF,MTTR (h)",
    ],
)
def test_headings_in_two_rows(headings):
    found = pasted(f"{headings}\nPump,50,8\nFan,50,8")
    assert (names(found), hours(found)) == (["Pump", "Fan"], pytest.approx(600, rel=1e-12))
    assert found.model.parameters["MTTR_Fan"].value == "8 h"


@pytest.mark.parametrize(
    "text",
    [
        "Part,MTBF,,MTTR,\n,Value,Unit,Value,Unit\nPump,2,years,3,days",
        "Part,MTTR unit,MTBF unit,MTBF,MTTR\nPump,days,years,2,3",
        "Part,MTBF (years),MTTR,Unit\nPump,2,3,days",
        "Part,MTBF,MTTR,Unit\nPump,730,3,days",
        "Part,MTBF,Unit,Avg repair hours\nPump,2,years,72",
        "Part,Qty,Unit,MTBF (years),MTTR (days)\nPump,1,ea,2,3",
    ],
)
def test_columns_of_units(text):
    found = pasted(text)
    assert (hours(found), hours(found, "mdt")) == pytest.approx((17520, 72), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (",MTBF,MTTR\nPump,4,1\nFan,4,1", ["Pump", "Fan"]),
        ("MTBF,MTTR\n4,1\n4,1", ["Part 1", "Part 2"]),
        ("Part,Mode,MTBF\nPump,Leak,4\n,Seizure,4", ["Pump", "Pump 2"]),
    ],
)
def test_missing_names(text, wanted):
    found = pasted(text)
    assert (names(found), hours(found)) == (wanted, pytest.approx(2, rel=1e-12))


def test_merged_cells(book):
    def merge(sheet):
        for area in ("A1:A2", "B1:C1", "C3:C4", "A5:A6", "B5:B6"):
            sheet.merge_cells(area)

    rows = [["Part", "Days"], [None, "MTBF", "MTTR", "Note"], ["A", 30, 2], ["B", 30]]
    found = book([*rows, ["C", 30, 2, "new"], [None, None, None, "bought"]], merge)
    assert (names(found), mttf(found.model)) == (["A", "B", "C"], pytest.approx(10, rel=1e-12))
    assert found.model.parameters["MTTR_B"].value == "2"


@pytest.mark.parametrize(
    ("heading", "cell", "life"),
    [
        ("MTBF", (5, '0.0" years"'), 43800),
        ("MTBF", (1.234, "0\\ \\d"), 29.616),
        ("MTBF (h)", (5, '#,##0 "Jahre";[Red]-0'), 43800),
        ("MTBF (h)", (15000, '#,##0," kh"'), 15000),
        ("MTBF (h)", (15000, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"_)'), 15000),
        ("MTBF (h)", (15000, "[$-409]0.00E+00"), 15000),
        ("Failure rate", (500, '0" FIT"'), 2e6),
        ("Failure rate", (2, 'General" /yr"'), 4380),
        ("Failure rate", (0.02, '0.0%" per year"'), 438000),
        ("Failure rate (% per year)", (0.02, "0%"), 438000),
        ("Failure rate (per year)", (0.02, "0%"), 438000),
        ("AFR", (2, '0.0"%"'), 438000),
        ("MTBF (days)", (1.5, "[h]:mm"), 36),
        ("MTBF (h)", (datetime.time(2, 20), "h:mm"), 7 / 3),
        ("MTBF (h)", (0.0625, "[mm]:ss"), 1.5),
        ("MTBF (h)", "36:30", 36.5),
        ("MTBF (min)", "1:30", 0.025),
    ],
)
def test_a_cell_is_read_as_it_is_shown(heading, cell, life, book):
    assert hours(book([["Part", heading], ["Pump", cell]])) == pytest.approx(life, rel=1e-12)


def test_an_unknown_unit_in_a_number_format_is_refused(book):
    with pytest.raises(ModelError, match=r"Cell B2.*“cycles” is not a unit"):
        book([["Part", "MTBF"], ["Pump", (5, '0" cycles"')]])
    found = book([["Part", "Qty", "MTBF"], ["Pump", (2, '0" Stück"'), 10]])
    assert hours(found) == pytest.approx(5, rel=1e-12)


def test_what_is_hidden_is_named(tmp_path):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["C"].hidden = True
        sheet["A4"].font = Font(strike=True)
        sheet.sheet_state = "hidden" if sheet.title == "Old" else "visible"

    rows = [["Part", "MTBF", "MTTR"], ["A", 30, 1], ["B", 30, 1], ["C", 30, 1]]
    found = catalogue.read(saved_workbook(tmp_path / "a.xlsx", hide, Data=rows, Old=rows))
    assert hours(found) == pytest.approx(10, rel=1e-12)
    for words in (
        "Row 3 of “Data”, “B, 30, 1”, is hidden",
        "Row 4 of “Data”, “C, 30, 1”, is struck through",
        "Column C of “Data”, “MTTR”, is hidden",
        "Hidden sheets are left out: “Old”",
    ):
        assert words in said(found)


PARTS = "Part,Qty,FIT,MTTR\nPump,2,500,8\nValve,1,250,8\n"


@pytest.mark.parametrize(
    ("text", "line"),
    [
        *(
            (PARTS + last, 4)
            for last in (
                "Total failure rate,,1,", "Gesamt,3,9,8", "Итого,3,1250,8", "Subtotal pumps,,7,",
                "System,1,1250,8", "Overall,,750,8", "Skid 7,1,1250,8", ",,1250,8",
                "Total for the skid,3,1250,8", "MTBF (h):,,800000,",
            )
        ),
        (PARTS.replace("Pump", "Whole plant,1,1250,8\nPump"), 2),
        (PARTS.replace("Pump", "Skid,,1250,8\nPump"), 2),
        ("Part,MTBF\nPump,1e6\nValve,4e6\nSystem MTBF,800000", 4),
        ("Part,MTBF\nPump,1200000\nValve,2400000\nSum of the above,3600000", 4),
        ("Part,FIT\nPump,500\nValve,250\nCooling system,750\nFan,500\nAll,1250", 4),
    ],
)  # fmt: skip
def test_a_total_is_left_out_and_named(text, line):
    found = pasted(text)
    assert hours(found) == pytest.approx(8e5, rel=1e-12)
    assert re.search(f"Line {line}, “[^”]*”, is left out. It is [^.]*total", said(found))


@pytest.mark.parametrize(
    ("rows", "total"),
    [
        ("Pump,500\nValve,500", 1000),
        ("Pump,500\nCooling system,500", 1000),
        ("Pump,500\nValve,200\nMotor,700\nFan,100", 1500),
        ("Pump,500\nValve,200\nMotor,701", 1401),
        ("Total pressure sensor,500\nCheck valve,200\nControl system,100", 800),
        ("Pump,500\nValve,200\nSystem,100", 800),
    ],
)
def test_a_component_is_not_taken_for_a_total(rows, total):
    assert hours(pasted(f"Part,FIT\n{rows}")) == pytest.approx(1e9 / total, rel=1e-12)


def test_a_total_that_is_a_formula_with_no_value(book):
    found = book([["Part", "FIT"], ["A", 400], ["B", 600], ["Board", "=SUM(B2:B3)"]])
    assert hours(found) == pytest.approx(1e6, rel=1e-12)


@pytest.mark.parametrize(
    "heading",
    ["Qty", "QTY.", "Quantity", "Qty per board", "Anzahl", "Stückzahl", "Qté", "Cantidad", "数量"],
)
def test_a_quantity_is_a_parts_count(heading):
    found = pasted(f"Part,{heading},MTBF\nFan,2,1000")
    assert (hours(found), "parts count" in said(found)) == (pytest.approx(500, rel=1e-12), True)


@pytest.mark.parametrize(
    ("headings", "cells", "life"),
    [
        ("Count", "2", 1500),
        ("Units", "2", 1500),
        ("Installed", "2", 1500),
        ("Qty,Needed", "2,1", 1500),
        ("Qty installed,Qty required", "3,2", 2500 / 3),
        ("Qty required", "2", 500),
        ("Qty", "2 pcs", 500),
    ],
)
def test_other_counts(headings, cells, life):
    assert hours(pasted(f"Part,{headings},MTBF\nFan,{cells},1000")) == pytest.approx(
        life, rel=1e-12
    )


def test_a_long_parts_count_is_solved():
    rows = "".join(f"{at},Part {at},{at},{at + 10},8\n" for at in range(1, 61))
    found = pasted(f"Item,Description,Qty,FIT,MTTR\n{rows}")
    assert names(found)[0] == "Part 1"
    total = sum(at * (at + 10) for at in range(1, 61))
    assert hours(found) == pytest.approx(1e9 / total, rel=1e-10)


def test_names_with_signs_and_names_that_come_again():
    found = pasted('Part\tMTBF\nPump, main\t6\n2" valve\t6\nFan\t6\nFan\t3\nFan 2\t6\nFan-2\t2')
    assert names(found) == ["Pump main", "2' valve", "Fan", "Fan 3", "Fan 2", "Fan-2 2"]
    assert hours(found) == pytest.approx(2 / 3, rel=1e-12)


@pytest.mark.parametrize(
    ("headings", "cells", "down_time"),
    [
        ("MTTR (h),Test interval (h)", "8,8760", 4388),
        ("Proof test interval (months),MTTR (days)", "6,1", 2214),
        ("Repair rate,T1 (years)", "0.1,2", 8770),
        ("MTTR,Prüfintervall", "8,monthly", 373),
        ("MTTR,Test interval", ",100", 50),
        ("MTTR,Test interval", "8,", 8),
    ],
)
def test_a_test_interval_adds_half_of_itself_to_the_down_time(headings, cells, down_time):
    found = pasted(f"Part,λ (FIT),{headings}\nPump,500,{cells}")
    assert hours(found, "mdt") == pytest.approx(down_time, rel=1e-12)
    assert ("half of the test interval" in said(found)) == (down_time != 8)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Part,FIT,MTBF\nA,500,1000", "Line 2: “500” under “FIT” contradicts “1000” under “MTBF”"),
        ("Part,MTBF,Repair rate,MTTR\nA,9,0.5,8", "contradicts “8” under “MTTR”, by a factor of 4"),
        ("From,To,Rate,MTTF\nA,B,2,3", "contradicts “3” under “MTTF”"),
        ("Part,MTBF (h),MTBF (years)\nA,8760,1", "1 column left out: “MTBF (years)”"),
        ("Part,Qty,FIT,Total FIT\nA,2,5,10", "1 column left out: “Total FIT”"),
        ("Part,λSD,λDD,λDU\nA,1,2,3", "2 columns left out: “λSD” and “λDD”"),
        ("Part,λDU,MTTR\nA,1,2", "no test interval is given for “A”"),
        ("Part,FIT (1/h)\nA,500", "gives two units"),
        ("Part,MTBF,MTTR\nA,9,1\nB,9,TBD\nC,9,\nD,9,never", "“B” and “C” have no repair time"),
        ("Part,MTBF\nA,9", "nothing is repaired"),
        ("Part,MTBF,MTTR\nA,9,1\nB,n/a,1", "Line 3, “B, n/a, 1”, is left out. It gives no failure"),
        ("From,To,Rate,Test interval\nA,B,1,8760", "the unavailability may be far too low"),
        ("Part,Failure rate\nA,500", "“Failure rate” has no unit"),
        ("Part,MTBF\nA,15.000", "“15.000” is taken as a decimal one"),
        ("Part,Qty (x10),MTBF\nA,1,9", "“Qty (x10)” is taken as"),
        ("Part,MTBF,Voting\nA,9,1oo2", "1 column left out: “Voting”"),
        ("Part,MTBF\nA,9,,seven", "Line 2, column 4 (cell D2), “seven”, is left out"),
        ("Mission: 5 years\nPart,MTBF\nA,9", "Line 1, “Mission: 5 years”, is left out"),
        ("Part,FIT\nA,5\nB,2\nSystem,1", "Line 4, “System”, is read as a component"),
    ],
)
def test_doubts_are_said(text, words):
    assert words in said(pasted(text))


def test_columns_that_agree_do_not_contradict():
    assert "contradicts" not in said(pasted("Part,FIT,MTBF (years)\nA,500,228"))


def test_rows_for_the_form_come_with_what_was_left_out():
    found = pasted_components("Part\tMTBF\tCost\nFan\t50\t7\nTotal\t50\t7", "h")
    assert [part["name"] for part in found["components"]] == ["Fan"]
    assert "“Cost”" in " ".join(found["warnings"])
