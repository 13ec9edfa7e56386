import pytest

from relgui.analysis.checks.all_checks import checks
from relgui.model.edits import diagram, parameters
from relgui.model.problems import Severity
from relgui.model.records import Kind
from tests.samples import pumps, reference


def only_note(model, words):
    (note,) = [note for note in checks(model).notes if words in note.message]
    return note


def test_a_sound_model_has_no_problems():
    assert checks(pumps()).data["problems"] == []


def test_structure_of_a_chain_with_two_endings():
    data = checks(reference("solve/two-endings")).data
    assert data["absorbing"] == ["Hazard"]
    assert data["unreachable"] == ["Never reached"]
    assert data["closed_classes"] == [["Shut down", "Restarting"], ["Hazard"]]


def test_an_arrow_with_rate_zero_does_not_count():
    assert checks(pumps().with_values({"μ": "0"})).data["absorbing"] == ["None"]


@pytest.mark.parametrize(
    ("model", "words", "severity", "arrows"),
    [
        (diagram.set_rate(pumps(), 5, "λ - μ"), "rate cannot be negative", Severity.ERROR, [1]),
        (diagram.set_rate(pumps(), 5, "1/0"), "“One up” → “None”", Severity.ERROR, [1]),
        (diagram.set_rate(pumps(), 5, ""), "a rate", Severity.ERROR, [1]),
        (pumps().with_values({"μ": "2 +"}), "Parameter μ = “2 +”", Severity.ERROR, [2, 3]),
        (pumps().with_values({"λ": ""}), "Give the parameter λ", Severity.ERROR, [0, 1]),
        (diagram.set_initial(pumps(), 1, "0.5"), "add up to 0.5", Severity.ERROR, []),
        (diagram.add_transition(pumps(), 1, 1, "1"), "to itself", Severity.WARNING, [4]),
        (diagram.set_kind(pumps(), [3], Kind.UP), "No state is down", Severity.WARNING, []),
        (diagram.delete(pumps(), [5]), "never fails", Severity.WARNING, []),
        (diagram.delete(pumps(), [5, 6]), "Nothing leaves “One up”", Severity.WARNING, []),
        (parameters.add_parameter(pumps(), "ν"), "ν is not used", Severity.WARNING, []),
        (pumps().with_values({"μ": "8 h"}), "write 1/(8 h)", Severity.WARNING, [2, 3]),
    ],
)
def test_each_fault_is_found_at_its_place(model, words, severity, arrows):
    note = only_note(model, words)
    assert (note.severity, list(note.transitions)) == (severity, arrows)
