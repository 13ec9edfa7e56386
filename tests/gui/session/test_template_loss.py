"""An edit asks before it drops a template that does more than the diagram shows."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint

from relgui.gui.session.template_loss import hidden_losses
from relgui.studies.catalogue import read_study, run_study
from relgui.studies.without_template import plain_study
from tests.gui.dialogs.test_templates import finish, judged, open_form
from tests.gui.file_dialogs import click, click_text
from tests.samples import pumps, templated

EMPTY = QPoint(30, 90)
COMPARE = {"kind": "compare", "measures": "PFDavg; PFH@mission; mttf", "curve": "unavailability"}


def safety(*studies):
    model = templated(
        "safety", {"n": "2", "DC": "0"}, channels="n", failure="2.7e-6", diagnostic_coverage="DC",
        repair_time="24 h", test_interval="1 year",
    )  # fmt: skip
    return replace(
        model,
        mission_time="2 years",
        scenarios={"Proposed": {"n": "3"}},
        studies=tuple(map(read_study, studies)),
    )


def noting(asked, answer):
    return lambda box: (asked.append(box.text()), answer(box))


def rename(user, name):
    user.double_click(user.state(name))
    user.type("Mine\n")


@pytest.mark.parametrize(
    "edit",
    [
        lambda user: user.double_click(EMPTY),
        lambda user: rename(user, "All working"),
        lambda user: (user.click(user.state("1 hidden")), user.press("Del")),
        lambda user: user.drag(user.rim("All working", 1), EMPTY),
        lambda user: user.menu("Diagram", "Make it an ordinary diagram"),
    ],
)
def test_a_cancelled_edit_changes_nothing(blank, when_asked, edit):
    model, asked = safety(COMPARE), []
    blank.open(model)
    when_asked(noting(asked, click("Cancel")))
    edit(blank)
    for words in ("SIL band", "“Proposed”", "n = 3", "PFH will be taken out"):
        assert words in asked[0]
    assert (blank.document.stored, blank.steps) == (model, 0)


def test_a_cancelled_choice_goes_back_in_the_selection_panel(blank, when_asked):
    blank.open(safety())
    blank.click(blank.state("All working"))
    kind = blank.window.inspector.state_page.kind
    when_asked(click("Cancel"))
    blank.choose(kind, "Down")
    assert (kind.currentText(), blank.steps) == ("Up", 0)


def test_after_the_edit_studies_run_and_the_scenario_warns(blank, when_asked):
    user, model = blank, safety(COMPARE)
    pfd, _, mttf = run_study(model, model.studies[0]).data["columns"]["Base"]
    user.open(model)
    when_asked(click_text("Drop the template"))
    user.double_click(EMPTY)
    user.type("Spare\n")
    edited = user.document.stored
    assert ("Spare" in edited.state_ids, edited.template, user.steps) == (True, None, 1)
    found = run_study(edited, edited.studies[0]).data["columns"]["Base"]
    assert found == pytest.approx([pfd, mttf], rel=1e-9)
    assert "no effect" not in user.notice
    user.choose(user.window.scenarios, "Proposed")
    assert "“Proposed” sets n" in user.notice
    user.press("Ctrl+Z")
    assert user.document.stored == model


@pytest.mark.parametrize(
    ("measure", "parameter", "values", "words"),
    [
        ("mttf", "n", "1..3", "varies n"),
        ("mttf", "DC", "0..0.9", "varies DC"),
        ("PFH", "DC", "0", "will no longer run"),
    ],
)
def test_studies_that_need_the_template_are_named(measure, parameter, values, words):
    vary = [{"parameter": parameter, "values": values}]
    *_, found = [
        loss
        for loss in hidden_losses(safety({"kind": "sweep", "measure": measure, "vary": vary}))
        if "The study" in loss
    ]
    assert words in found


def test_pfdavg_is_reworded_in_conditions_too():
    study = {
        "kind": "optimize",
        "measure": "pfdavg@1 year",
        "require": [{"condition": "PFDavg <= 1e-3"}],
    }
    assert plain_study(read_study(study), safety()) == {
        "kind": "optimize",
        "measure": "mean_unavailability@1 year",
        "require": [{"condition": "mean_unavailability@mission <= 1e-3"}],
    }


@pytest.mark.parametrize("own", ["", "100 h"])
def test_an_inserted_template_brings_its_mission_or_says_that_it_differs(blank, when_asked, own):
    user, asked = blank, []
    user.open(replace(pumps(), mission_time=own))
    user.menu("Diagram", "Insert a template…")
    editors = open_form(user, "Safety function").form.editors
    user.fill(editors["test_coverage"], "70 %")
    judged(user)
    user.fill(editors["overhaul_interval"], "6 years")
    judged(user)
    if own:
        when_asked(noting(asked, click_text("Insert")))
    finish(user)
    assert user.model.scope.time(user.model.mission) == (100 if own else 6 * 8760)
    assert "T2 = 6 years" in (asked[0] if own else user.window.status.words.text())


def test_reduce_and_merge_keep_the_saved_studies(blank):
    mine = read_study({"kind": "reduce", "equal_values": True, "title": "Mine"})
    blank.open(replace(pumps(), studies=(mine,)))
    blank.menu("Analyse", "Lumping…")
    assert (blank.model.studies, blank.steps) == ((mine,), 0)
    blank.click(blank.state("Both up"))
    blank.press("Ctrl+A")
    for _ in range(2):
        blank.menu("Diagram", "Merge the selected states…")
    assert (blank.model.studies[0], len(blank.model.studies)) == (mine, 2)
    assert blank.window.analyses.studies.editor.index == 1
