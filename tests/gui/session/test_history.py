"""Random edits, undos, saves and reloads. The model, its history and the scene must agree."""

from contextlib import suppress

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from relgui.drawing.diagram.layout import with_positions
from relgui.drawing.diagram.sketching import sketch_of
from relgui.drawing.diagram.typeset import typeset
from relgui.drawing.paint.fonts import FontMetrics
from relgui.formats import native
from relgui.model.edits import diagram, parameters
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.records import Kind
from tests.samples import pumps, reference, renumbered

PICK = st.integers(0, 30)
POINT = st.tuples(st.integers(-15, 15), st.integers(-10, 10)).map(
    lambda at: (at[0] * 20.0, at[1] * 20.0)
)
NAME = st.sampled_from(["A", "One up", " x  y ", "=1+1", "<b>x</b>", '"; x', "$a_{", ""])
RATE = st.sampled_from(["λ", "2λ", "μ = 0.5", "ν*λ", "3/year", "0", "-1", "1/(", ""])
has_states = precondition(lambda self: self.model.states)
has_arrows = precondition(lambda self: self.model.transitions)


def one_of(keys, pick):
    return list(keys)[pick % len(keys)]


class Editing(RuleBasedStateMachine):
    def __init__(self, user, path):
        super().__init__()
        self.user, self.document, self.path = user, user.document, path
        self.start_over(pumps())

    @property
    def model(self):
        return self.document.model

    def start_over(self, model):
        self.document.reset(model)
        self.history = [model]

    def record(self, act):
        before, steps = self.model, self.user.steps
        with suppress(ModelError):
            act()
        if self.user.steps > steps:
            self.history[steps + 1 :] = [self.model]
        else:
            assert self.model == before

    def edit(self, change, *arguments, **named):
        self.record(lambda: self.document.edit("Edit", change(self.model, *arguments, **named)))

    def command(self, name):
        self.record(self.user.window.commands[name].trigger)

    @rule(place=POINT)
    def add_state(self, place):
        self.edit(diagram.add_state, place)

    @rule(place=POINT, text=NAME.filter(bool))
    def add_note(self, place, text):
        self.edit(diagram.add_annotation, place, text)

    @has_states
    @rule(source=PICK, end=PICK, rate=RATE)
    def add_arrow(self, source, end, rate):
        states = self.model.states
        self.edit(diagram.add_transition, one_of(states, source), one_of(states, end), rate)

    @has_states
    @rule(pick=PICK, name=NAME, kind=st.sampled_from(Kind))
    def change_state(self, pick, name, kind):
        self.edit(diagram.rename_state, one_of(self.model.states, pick), name)
        self.edit(diagram.set_kind, [one_of(self.model.states, pick)], kind)

    @has_arrows
    @rule(pick=PICK, rate=RATE, end=PICK)
    def change_arrow(self, pick, rate, end):
        key = one_of(self.model.transitions, pick)
        self.edit(diagram.set_rate, key, rate)
        self.edit(
            diagram.reattach,
            key,
            self.model.transitions[key].source,
            one_of(self.model.states, end),
        )
        self.edit(diagram.change, [key], bend=float(end), label=(0.25, 9.0))

    @precondition(lambda self: self.model.parameters)
    @rule(pick=PICK, name=st.sampled_from(["λ", "x", "year", "e1"]))
    def rename_parameter(self, pick, name):
        self.edit(parameters.rename_parameter, one_of(self.model.parameters, pick), name)

    @has_states
    @rule(pick=PICK, by=POINT, keep=st.booleans())
    def drag(self, pick, by, keep):
        def gesture():
            self.document.draft(diagram.shift(self.model, [one_of(self.model.states, pick)], by))
            self.document.keep_draft("Move") if keep else self.document.discard_draft()

        self.record(gesture)

    @has_states
    @rule(
        picks=st.lists(PICK, min_size=1, max_size=4),
        name=st.sampled_from(
            ["delete", "duplicate", "cut", "paste", "start", "reverse", "arrange"]
        ),
    )
    def act_on_a_selection(self, picks, name):
        self.document.select(one_of(self.model.items, pick) for pick in picks)
        self.command(name)

    @rule(name=st.sampled_from(["undo", "undo", "redo"]), times=st.integers(1, 4))
    def walk_the_history(self, name, times):
        for _ in range(times):
            self.user.window.commands[name].trigger()

    @rule()
    def save_and_reload(self):
        native.save(self.model, self.path)
        reloaded = native.load(self.path)
        assert reloaded == renumbered(self.model)
        self.start_over(reloaded)

    @invariant()
    def the_model_is_what_it_was_at_this_step(self):
        expected = self.history[self.user.steps]
        assert self.model == expected
        assert (list(self.model.items), list(self.model.parameters)) == (
            list(expected.items), list(expected.parameters),
        )  # fmt: skip
        assert self.document.selection <= self.model.items.keys()

    @invariant()
    def the_scene_shows_the_model(self):
        model, sketch = self.model, self.user.canvas.sketch
        assert {k: (" ".join(s.lines), s.kind, s.box.centre) for k, s in sketch.states.items()} == {
            k: (s.name, s.kind, complex(*s.position)) for k, s in model.states.items()
        }
        assert {k: (a.source, a.target, a.runs) for k, a in sketch.arrows.items()} == {
            k: (a, b, typeset(model.transitions[k].trigger.text))
            for a, b, k in model.graph.edges(keys=True)
        }
        self.user.wait_until(lambda: self.user.canvas.scene.is_tidy)
        assert self.user.canvas.sketch == sketch_of(model, FontMetrics())
        assert self.user.window.table.transitions.model().rowCount() == len(model.transitions) + 1

    def teardown(self):
        self.user.settle()
        assert self.user.window.live.solver.failure == ""


def test_random_editing(blank, tmp_path):
    run_state_machine_as_test(
        lambda: Editing(blank, tmp_path / "model.relgui"),
        settings=settings(max_examples=30, stateful_step_count=25),
    )


@pytest.fixture
def machine(blank, tmp_path):
    made = Editing(blank, tmp_path / "model.relgui")
    yield made
    made.the_model_is_what_it_was_at_this_step()
    made.the_scene_shows_the_model()


def test_two_parallel_arrows_then_undo(machine):
    machine.add_arrow(0, 2, "λ")
    machine.add_arrow(0, 2, "2λ")
    machine.user.press("Ctrl+Z")
    assert [machine.model.transitions[key].trigger.text for key in machine.model.graph[1][3]] == [
        "λ"
    ]


def test_delete_the_start_state_save_and_reopen(machine):
    machine.act_on_a_selection([0], "start")
    machine.act_on_a_selection([0], "delete")
    machine.save_and_reload()
    assert machine.user.mttf == "1000 h"


def test_select_all_delete_undo(machine):
    machine.record(lambda: machine.user.press("Ctrl+A", "Del"))
    assert machine.model == Model(parameters=pumps().parameters)
    machine.user.press("Ctrl+Z")
    assert machine.user.mttf == "51 500 h"


def test_a_large_diagram_is_redrawn_in_part_and_then_tidied(machine):
    machine.start_over(with_positions(reference("solve/machine-shop")))
    machine.drag(3, (40.0, 200.0), keep=True)
    machine.add_arrow(0, 9, "λ")
    assert not machine.user.canvas.scene.is_tidy
