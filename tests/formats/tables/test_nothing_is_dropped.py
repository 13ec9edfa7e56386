"""Change any one number in a sheet: the model changes, or a message names the place."""

import csv
import io
import random
import re

import pytest

from relgui.formats import catalogue
from relgui.formats.tables.cells.sheet import letters
from relgui.model.errors import ModelError
from tests.formats.tables.helpers import saved_workbook

NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?")


def components(chance):
    optional = ["Qty", "Needed", "MTBF (h)", "MTTR (h)", "Repair rate", "Test interval (h)", "Cost"]
    headings = ["Failure rate (FIT)", *chance.sample([*optional, "λDD", "Total FIT", ""], 5)]
    chance.shuffle(headings)
    sizes = {"Qty": (3, 4), "Needed": (1, 2)}
    rows = [
        [at, name, *(chance.randint(*sizes.get(heading, (5, 900))) for heading in headings)]
        for at, name in enumerate(["Pump", "Valve", "Fan"], start=1)
    ]
    rows[0].append(None)
    total = [None, "Total", *(chance.randint(5, 900) for _ in headings)]
    return [["No.", "Component", *headings, "Note"], *rows, total]


def transitions(chance):
    extra = chance.sample(
        ["Mean time", "Probability", "Duration", "Comes to", "Cost", "Reward: a"], 3
    )
    rows = []
    for source, target in ("AB", "BC", "CA", "BA"):
        rate = chance.randint(2, 90)
        others = [rate if name == "Comes to" else chance.randint(2, 90) for name in extra]
        rows.append([source, target, rate, *others])
    states = [["State", "Kind", "Level", "X", "Size"], ["A", "up", 1, 5, 7], ["C", "down", 2, 6, 8]]
    parameters = [["Parameter", "Value", "Comes to", "Low"], ["k", 4, 4, 3]]
    settings = [["Setting", "Value"], ["Mission", 100], ["Mission", 200], ["Crew", 2]]
    tables = chance.sample([states, parameters, settings, components(chance)], 3)
    below = [row for table in tables for row in ([], *table)]
    return [["From", "To", "Rate", *extra], *rows, *below]


def matrix(chance):
    rows, has_diagonal, has_sums = [], chance.random() < 0.5, chance.random() < 0.5
    for at, name in enumerate("ABC"):
        entries = [0 if at == other else chance.randint(2, 90) for other in range(3)]
        entries[at] = -sum(entries) if has_diagonal else None
        rows.append([name, *entries, *([chance.randint(2, 90)] if has_sums else [])])
    return [["State", *"ABC", *(["Sum"] if has_sums else [])], *rows, ["Total", 5, 6, 7]]


def outcome(path):
    try:
        found = catalogue.read(path)
    except ModelError as error:
        return None, str(error)
    return found.model, " ".join(found.warnings)


def saved(rows, path):
    if path.suffix == ".xlsx":
        return saved_workbook(path, Data=rows)
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(rows)
    path.write_text(text.getvalue(), "utf-8")
    return path


def lines_in(text):
    found = set()
    for numbers in re.findall(r"(?i)\b(?:line|row)s? (\d[\d–, ]*(?:and [\d–]+)?)", text):
        for first, last in re.findall(r"(\d+)(?:–(\d+))?", numbers):
            found |= {*range(int(first), int(last or first) + 1)}
    for first, last in re.findall(r"(\d+)[^.]* begins a table[^.]* (\d+)\.", text):
        found |= {*range(int(first), int(last) + 1)}
    return found


def is_named(rows, line, column, text):
    """By its cell, by its row, or by its column's heading among those that are left out."""
    above = [row[column] for row in rows[: line - 1] if len(row) > column]
    heading = next((cell for cell in reversed(above) if isinstance(cell, str)), None)
    columns = " ".join(re.findall(r"columns? left out: .*?”\.(?: |$)", text))
    return (
        f"{letters(column)}{line} " in text or line in lines_in(text) or f"“{heading}”" in columns
    )


@pytest.mark.parametrize(("seed", "suffix"), [*((n, ".csv") for n in range(6)), (6, ".xlsx")])
@pytest.mark.parametrize("make", [components, transitions, matrix])
def test_any_number_in_a_sheet_counts_or_is_named(make, seed, suffix, tmp_path):
    chance = random.Random(seed)
    rows = [["Plant data"], ["Duty", 12], [], *make(chance)]
    if make is transitions:
        rows[4] += [None, 33]
    else:
        rows += [[], ["Checked", 7]]
    path = tmp_path / f"a{suffix}"
    before, text = outcome(saved(rows, path))
    assert before is not None, text
    cells = [
        (line, column)
        for line, row in enumerate(rows, start=1)
        for column, cell in enumerate(row)
        if isinstance(cell, int)
    ]
    assert len(cells) > 10
    for line, column in cells:
        changed = [list(row) for row in rows]
        changed[line - 1][column] += 1
        after, text = outcome(saved(changed, path))
        is_changed = after is not None and after != before
        assert is_changed or is_named(changed, line, column, text), (line, column, rows, text)


@pytest.mark.parametrize("seed", range(12))
def test_any_number_in_code_counts_or_is_named(seed, tmp_path):
    chance = random.Random(seed)
    statements = ["a = 3", "b = 5*a", "a = a/7", "c = 11", "Q = Q/13", "Q = 2*Q", "Q(1,3) = 17"]
    statements += ["t = 0:19", "R = [0 23; 29 0]", "Q = f(Q, 31)", "plot(37)", "a, d = 41, 43"]
    lines = [*chance.sample(statements, 8), "Q = [0 a 47; b 0 53; 59 c 0]"]
    chance.shuffle(lines)
    code, path = "\n".join(lines), tmp_path / "a.txt"
    path.write_text(code)
    before, text = outcome(path)
    assert before is not None, (text, code)
    for number in NUMBER.finditer(code):
        if number[0] == "0":
            continue
        path.write_text(f"{code[: number.start()]}{int(number[0]) + 1}{code[number.end() :]}")
        after, text = outcome(path)
        is_named = code.count("\n", 0, number.start()) + 1 in lines_in(text)
        is_replaced = re.search(rf"overwrites “[^”]*\b{int(number[0]) + 1}\b", text)
        assert after != before or is_named or is_replaced, (code, number, text)
