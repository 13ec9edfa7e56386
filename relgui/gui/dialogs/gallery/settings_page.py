"""A template's form, beside a live preview of its diagram, state count and MTTF."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from relgui.analysis.compile import time_of
from relgui.analysis.wording.times import friendly_time
from relgui.drawing.diagram import generated
from relgui.gui.dialogs.gallery.logic_tools import LogicTools
from relgui.gui.dialogs.importing.component_rows import ComponentRows
from relgui.gui.session.background import OUT_OF_MEMORY, Job
from relgui.gui.widgets.basics import STRETCH, Pane, column, label, restyle, row, scrolling
from relgui.gui.widgets.drawings.sketch_view import SketchView
from relgui.gui.widgets.fields.form import Form
from relgui.gui.widgets.fields.form_history import FormHistory
from relgui.model import units
from relgui.model.compiled.blueprint import Blueprint
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.model import Model
from relgui.report.numbers import aside_text, figure_text, shown, with_unit
from relgui.solve.estimates import Estimate
from relgui.templates.catalogue import generate, template_of, values_of
from relgui.templates.components.system import ComponentSystem
from relgui.templates.fields import SettingsError
from relgui.templates.form import from_texts, left_unused
from relgui.templates.scenario_form import SHARED, can_differ, from_scenario_texts
from relgui.templates.template import Template, TooLargeError

_MOST_ARROWS_PREVIEWED = 200
MOST_STATES_TRIED = 10_000
_PAUSE_MS = 200
_LAYOUT_MS = 50
_NO_PICTURE = "Too large to preview."
_NOT_SOLVED = "Too large to preview, or to solve as you type.\nThe main window solves it."


@dataclass(frozen=True)
class Trial:
    """With neither a plan nor a fault, the recipe is sound as far as it was tried, but large."""

    model: Model
    blueprint: Blueprint | None = None
    diagram: Model | None = None
    fault: ModelError | None = None
    states: int | None = None  # if there is no plan, and they can be counted without one


@dataclass(frozen=True)
class _Headline:
    figures: str
    warning: str


def _tried(model: Model) -> Trial:
    try:
        blueprint = generate(model, MOST_STATES_TRIED)
    except TooLargeError as fault:
        most = template_of(model).most_states
        if fault.limit != MOST_STATES_TRIED:
            return Trial(model, fault=fault)
        if fault.states and fault.states > most:
            return Trial(model, fault=TooLargeError(fault.states, most, remedy=fault.remedy))
        return Trial(model, states=fault.states)
    except ModelError as fault:
        return Trial(model, fault=fault)
    return Trial(
        model,
        blueprint,
        generated.drawn(blueprint)
        if len(blueprint.transitions.sources) <= _MOST_ARROWS_PREVIEWED
        else None,
    )


def _counted(model: Model) -> tuple[int, int] | Trial:
    """The numbers of states and arrows, or else why there are too many."""
    try:
        blueprint = generate(model)
    except ModelError as fault:
        return Trial(model, fault=fault)
    return blueprint.size, len(blueprint.transitions.sources)


def _size(states: int, arrows: int) -> str:
    return f"{states:,} state{'s' * (states > 1)}, {arrows:,} arrows"


def _mttf(model: Model, blueprint: Blueprint) -> tuple[Estimate, Estimate | None]:
    """With a cut-off, also the least that the whole model's can be."""
    from relgui.analysis.solutions.choose import solution_of

    solution = solution_of(model, blueprint=blueprint)
    least = solution.bounds(()).data.get("cutoff", {}).get("mttf_at_least")
    return solution.mttf[0], None if least is None else Estimate(least)


def _headline(model: Model, blueprint: Blueprint) -> tuple[str, str]:
    """The figures, and any warning about them."""
    if blueprint.from_template.safety:
        return _safety_figures(model, blueprint)
    (mttf, least), unit = _mttf(model, blueprint), units.plural(model.time_unit)
    text = with_unit(shown(mttf, 6), unit)
    aside = (
        friendly_time(mttf.value, model.time_unit) if mttf.is_ordinary and mttf.digits > 2 else ""
    )
    if aside and not aside.endswith(f" {unit}"):
        text += f"  ({aside})"
    if least:
        text += f"\nWithout truncation, at least {with_unit(shown(least, 3), unit)}"
    return f"MTTF {text}", ""


def _safety_figures(model: Model, blueprint: Blueprint) -> tuple[str, str]:
    from relgui.analysis.results import sil
    from relgui.analysis.solutions.choose import solution_of

    view = solution_of(model, blueprint=blueprint).at(time_of(model, model.mission))
    figures = "\n".join(
        f"{figure.label} {figure_text(figure, 3)}  ({aside_text(figure)})"
        for figure in sil.figures(view, model.mission)
    )
    return figures, " ".join(doubt.message for doubt in sil.doubts(view, model.mission))


class SettingsPage(Pane):
    """`accepted` is the model that the form describes, once that is known to be sound."""

    judged = Signal()

    def __init__(
        self,
        template: Template,
        texts: Mapping[str, Any],
        base: Model,
        jobs: tuple[Job, Job],
        scenario: str | None = None,
    ) -> None:
        super().__init__()
        self._template, self._base, self._scenario = template, base, scenario
        self._edited_model = base
        self._building, self._solving = jobs
        self.accepted: Trial | None = None
        self.is_pending = True
        self.form = Form(template.fields, lambda: base.parameters)
        self.form.set_texts(texts)
        self.logic = LogicTools(self.form) if "works" in self.form.editors else None
        if self.logic:
            self.form.add_below("works", self.logic)
            self.pasting = ComponentRows(self.form, base.time_unit, is_sample=not base.is_generated)
            self.pasting.added.connect(self.logic.take_pasted)
        if scenario:
            self.form.lock(lambda entry: not can_differ(entry), SHARED)
            if self.logic:
                self.logic.lock_structure(SHARED)
        self.preview, self.count, self.mttf = (
            SketchView(),
            label(role="figure"),
            label(role="figure", wrap=True),
        )
        self.mttf.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.history = FormHistory(self.form)
        self._first_texts = self.form.texts()
        self.refusal = label(role="fault", wrap=True)
        self.refusal.hide()
        self.warning = label(role="caution", wrap=True)
        self.warning.hide()
        self.unused = label(role="caution", wrap=True)
        self.unused.hide()
        advice = (
            f"A bare number is in {units.spelt(base.time_unit)}s. Units work too: 3/year, 50 FIT."
        )
        heading = column(
            label(template.title, "title"),
            label(template.assumptions, "faint", wrap=True),
            spacing=2,
        )
        if scenario:
            words = (
                f"Values and counts that you change belong to {quoted(scenario)}. "
                "Every scenario shares the grey settings: choose Base to change those."
            )
            heading.addWidget(label(words, "advice", wrap=True))
        fields = self._fields = scrolling(
            Pane(
                column(
                    heading,
                    self.form,
                    STRETCH,
                    label(advice, "faint", wrap=True),
                    margin=14,
                    spacing=10,
                )
            )
        )
        fields.setFixedWidth(self.fontMetrics().averageCharWidth() * (92 if self.logic else 66))
        fields.setProperty("role", "side")
        figures = row(self.count, self.mttf, spacing=24)
        figures.setStretch(1, 1)
        figures.setAlignment(self.count, Qt.AlignmentFlag.AlignTop)
        result = column(
            figures,
            self.refusal,
            self.unused,
            self.warning,
            self.preview,
            margin=14,
        )
        self.setLayout(row(fields, result, spacing=0))

        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._try)
        self.form.changed.connect(self._edited)
        self._building.done.connect(self._built)
        self._building.failed.connect(self._failed)
        self._solving.done.connect(self._solved)
        self._solving.failed.connect(self._not_solved)
        self._solving.busy_changed.connect(self._show_work)
        self._try()

    @property
    def is_changed(self) -> bool:
        return self.form.texts() != self._first_texts

    def stop(self) -> None:
        self._pause.stop()
        self._building.cancel()
        self._solving.cancel()

    def _edited(self) -> None:
        self.stop()
        self.is_pending, self.accepted = True, None
        restyle(self.mttf, "grey", True)
        self._pause.start()

    def _try(self) -> None:
        texts, scenario = self.form.texts(), self._scenario
        try:
            if scenario:
                self._edited_model = from_scenario_texts(texts, self._base, scenario)
            else:
                renames = self.logic.renames if self.logic and self._base.is_generated else {}
                self._edited_model = from_texts(self._template, texts, self._base, renames)
        except ModelError as fault:
            self._built(Trial(self._base, fault=fault))
        else:
            self._warn_of_unused(left_unused(self._base, self._edited_model))
            model = self._edited_model.in_scenario(scenario)
            self._building.request(lambda: _tried(model))

    def _warn_of_unused(self, names: list[str]) -> None:
        self.unused.setText(
            f"The template no longer uses {listed(names)}, so what scenarios, phases or an "
            "uncertainty say about that has no effect."
        )
        self.unused.setVisible(bool(names))

    def _failed(self, reason: str) -> None:
        self._built(Trial(self._base, fault=ModelError(reason)))

    def _built(self, trial: Trial) -> None:
        fault, blueprint = trial.fault, trial.blueprint
        at_field = fault if isinstance(fault, SettingsError) else None
        self.form.show_fault(at_field.path if at_field else (), at_field.reason if at_field else "")
        self.refusal.setText("" if at_field or not fault else str(fault))
        self.refusal.setVisible(bool(self.refusal.text()))
        if isinstance(fault, TooLargeError) and fault.remedy:
            self._show_remedy(fault.remedy.field)
        self.preview.setEnabled(fault is None)
        restyle(self.count, "grey", fault is not None)
        self.is_pending, self.accepted = (
            False,
            None if fault else replace(trial, model=self._edited_model),
        )
        if blueprint:
            self.count.setText(_size(blueprint.size, len(blueprint.transitions.sources)))
            self.preview.show_model(trial.diagram or Model(), "" if trial.diagram else _NO_PICTURE)
            self._solving.request(lambda: _Headline(*_headline(trial.model, blueprint)))
        elif not fault:
            self._show_large(trial)
        if self.logic and not fault:
            self.logic.show_system(ComponentSystem(values_of(trial.model)))
            if (cutoff := self.form.editors["cutoff"]).hasFocus():
                self._scroll_to(cutoff)  # the block diagram above it may have just appeared
        self.judged.emit()

    def _show_remedy(self, key: str) -> None:
        line = self.form.reveal(key)
        self.form.show_fault((key,), "A small number here makes the model small enough.")
        typing = self.focusWidget()
        if not (isinstance(typing, QLineEdit) and typing.isModified()):
            self._scroll_to(line)

    def _scroll_to(self, field: QWidget) -> None:
        # The form has its new height only once it has been laid out.
        QTimer.singleShot(_LAYOUT_MS, self, lambda: self._fields.ensureWidgetVisible(field))

    def _show_large(self, trial: Trial) -> None:
        """It can be accepted at once, while the count goes on."""
        self.preview.show_model(Model(), _NOT_SOLVED)
        self._solved(_Headline("", ""))
        self.count.setText(
            f"{trial.states:,} states" if trial.states else f"Over {MOST_STATES_TRIED:,} states"
        )
        if not (trial.states and self._template.is_stepwise):
            self._solving.request(lambda: _counted(trial.model))

    def _not_solved(self, reason: str) -> None:
        """A value that is still to be typed is no obstacle, but a lack of memory should be said."""
        self._solved(_Headline("", reason * (reason == OUT_OF_MEMORY)))

    def _show_work(self) -> None:
        if self._solving.is_slow and self.accepted:
            self.mttf.setText("Solving…" if self.accepted.blueprint else "Counting…")
            restyle(self.mttf, "grey", True)

    def _solved(self, found: _Headline | tuple[int, int] | Trial) -> None:
        self.mttf.setText(found.figures if isinstance(found, _Headline) else "")
        restyle(self.mttf, "grey", False)
        if isinstance(found, _Headline):
            self.warning.setText(found.warning)
            self.warning.setVisible(bool(found.warning))
        elif isinstance(found, Trial):
            self._built(found)
        else:
            self.count.setText(_size(*found))
