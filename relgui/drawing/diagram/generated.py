"""The diagram of a model that holds a recipe, and the way back from edits made to that diagram.

What is saved, and what undo works on, is the recipe and a `Layout` of what the user has moved.
"""

from collections import Counter
from dataclasses import replace

from relgui.drawing.diagram.layout import arranged
from relgui.model.compiled.blueprint import Blueprint, earned_by
from relgui.model.edits.diagram import add_annotation, positions_of
from relgui.model.errors import ModelError, quoted
from relgui.model.model import Model
from relgui.model.patch import Patch
from relgui.model.records import Item, State
from relgui.model.settings import ArrowKey, Layout, Settings
from relgui.templates.catalogue import generate, structure_key
from relgui.templates.template import TooLargeError

MOST_STATES, MOST_ARROWS = 300, 2500
# Below every id that an edit gives out.
_FIRST_STATE, _FIRST_ARROW = -2_000_000, -1_000_000
_CUT_OFF = (
    "Truncation left states out of this diagram, so its figures only approximate the whole system."
)


def no_diagram(model: Model) -> str:
    """Why a model that is not drawn cannot be edited by hand, and what to do."""
    if model.packed is None:
        return "This model is generated, and has no diagram to edit. Edit its template settings."
    advice = " “Draw it” makes one." * model.packed.can_be_drawn
    return f"This model is large, and has no diagram to edit.{advice}"


def drawn(blueprint: Blueprint) -> Model:
    """A blueprint as an ordinary diagram, laid out."""

    items: dict[int, Item] = {}
    for at, name in enumerate(blueprint.states.names):
        initial = blueprint.states.start[at] * (blueprint.states.start[at] != "0")
        rewards = earned_by(blueprint.rewards.per_time, at)
        items[_FIRST_STATE + at] = State(
            name, blueprint.kind(at), initial, None, int(blueprint.states.levels[at]), (), rewards
        )
    for at, (source, target) in enumerate(blueprint.transitions.ends()):
        ends = (_FIRST_STATE + source, _FIRST_STATE + target)
        items[_FIRST_ARROW + at] = blueprint.transition(at, *ends)
    return arranged(
        Model(items=items, measures=blueprint.measures, inspections=blueprint.schedule.inspections),
        rows=blueprint.from_template.safety is not None,
    )


def _arrow_keys(diagram: Model) -> dict[int, ArrowKey]:
    seen: Counter[tuple[str, str]] = Counter()
    keys = {}
    for key, arrow in diagram.transitions.items():
        ends = (diagram.states[arrow.source].name, diagram.states[arrow.target].name)
        keys[key] = (*ends, seen[ends])
        seen[ends] += 1
    return keys


class Generator:
    """Keeps the last diagram, since most edits change a value or a position and not the states."""

    def __init__(self) -> None:
        self._key: tuple[Settings, object] | None = None
        self._has_cutoff = self._is_faulty = False
        self._in_scenario: str | None = None  # if its states or arrows are not the base's
        self._plain = Model()

    def shown(self, stored: Model, scenario: str | None = None) -> Model:
        """The model with its states and arrows.

        It has none if they are too many, or cannot be made.
        """
        if stored.template is None:
            return stored
        effective = stored.in_scenario(scenario if scenario in stored.scenarios else None)
        if (key := (stored.template, structure_key(effective))) != self._key:
            same_settings = self._key is not None and self._key[0] == stored.template
            try:
                blueprint = generate(effective, MOST_STATES)
                self._plain = (
                    drawn(blueprint)
                    if len(blueprint.transitions.sources) <= MOST_ARROWS
                    else Model()
                )
                self._has_cutoff, self._is_faulty = (
                    blueprint.from_template.truncation is not None,
                    False,
                )
            except ModelError as error:
                # Solving meets the same fault, and reports it. Meanwhile the last diagram stays.
                self._is_faulty = True
                if isinstance(error, TooLargeError) or not same_settings:
                    self._plain = Model()
            self._key = key
        self._in_scenario = scenario if scenario and key[1] != structure_key(stored) else None
        return replace(stored, items={**self._with_layout(stored.layout), **stored.items})

    def _with_layout(self, layout: Layout) -> dict[int, Item]:
        plain, items = self._plain, dict(self._plain.items)
        for key, state in plain.states.items():
            if place := layout.positions.get(state.name):
                items[key] = replace(state, position=place)
        for key, named in _arrow_keys(plain).items() if layout.curves else ():
            if curve := layout.curves.get(named):
                items[key] = replace(plain.transitions[key], bend=curve[0], label=curve[1])
        return items

    def stored(self, before: Model, edited: Model) -> Model:
        """What to keep of an edit to the shown model `before`. A hand edit drops the recipe."""
        if edited.is_packed and edited.states:
            raise ModelError(no_diagram(edited))
        if not edited.is_generated:
            return edited
        patch = Patch.between(before, edited)
        if "template" in patch.settings or not patch.items:
            return replace(edited, items=edited.annotations)
        if _is_hand_edit(patch):
            return self.detached(edited)
        plain = self._plain
        positions, curves = dict(edited.layout.positions), dict(edited.layout.curves)
        for key, state in edited.states.items():
            positions.pop(state.name, None)
            if state.position and state.position != plain.states[key].position:
                positions[state.name] = state.position
        for key, named in _arrow_keys(edited).items():
            arrow = edited.transitions[key]
            curves.pop(named, None)
            if (arrow.bend, arrow.label) != (None, None):
                curves[named] = (arrow.bend, arrow.label)
        return replace(edited, items=edited.annotations, layout=Layout(positions, curves))

    def detached(self, shown: Model) -> Model:
        """The same diagram as an ordinary one."""
        if not self._plain.states:
            raise ModelError(no_diagram(shown))
        if self._is_faulty:
            raise ModelError(
                "This diagram is out of date, since its template settings have an error. "
                "Correct that first."
            )
        self.check_is_base()
        if self._has_cutoff:
            top = min(y for _, y in positions_of(shown, shown.states).values())
            shown = add_annotation(shown, (120, top - 100), _CUT_OFF)
        return self.completed(shown)

    def check_is_base(self) -> None:
        """Raises ModelError if keeping the diagram would give the base a scenario's states."""
        if self._in_scenario:
            raise ModelError(
                f"{quoted(self._in_scenario)} may make other states or arrows than the base. "
                "Choose Base to edit the diagram by hand."
            )

    def completed(self, shown: Model) -> Model:
        """With the inspections and measures that its recipe makes, in place of the recipe."""
        if not shown.is_generated:
            return shown
        made = self._plain.inspections
        names = {schedule.name for schedule in made}
        return replace(
            shown,
            template=None,
            layout=Layout(),
            measures={**self._plain.measures, **shown.measures},
            inspections=(*made, *(added for added in shown.inspections if added.name not in names)),
        )


def drawn_for_insertion(model: Model) -> Model:
    """As an ordinary diagram. Raises ModelError if it is too large for that."""
    generator = Generator()
    shown = generator.shown(model)
    if shown.lacks_diagram:
        raise ModelError(
            f"Only what can be drawn can be inserted: up to {MOST_STATES} states "
            f"and {MOST_ARROWS:,} arrows."
        )
    return generator.detached(shown) if shown.is_generated else shown


def _is_hand_edit(patch: Patch) -> bool:
    return patch.changes_structure or any(
        isinstance(old, State) and isinstance(new, State) and old.note != new.note
        for old, new in patch.items.values()
    )
