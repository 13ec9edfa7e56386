"""The gallery of templates, which leads on to a recipe's form."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QStackedWidget, QWidget

from relgui.drawing.generated import Generator
from relgui.gui.background import Job
from relgui.gui.gallery.cards import Card, Cards
from relgui.gui.gallery.recipe_page import RecipePage, Trial
from relgui.gui.widgets.basics import column, label, row
from relgui.gui.widgets.tab_order import controls_of
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.templates.catalogue import TEMPLATES, template_of
from relgui.templates.form import from_texts, to_texts
from relgui.templates.template import Preset, Template

_Role = QDialogButtonBox.ButtonRole

_PRESETS = [(template, template.presets[0]) for template in TEMPLATES.values()]
_PRESETS += [
    (template, preset) for template in TEMPLATES.values() for preset in template.presets[1:]
]


def _picture(template: Template, preset: Preset) -> Model:
    return Generator().shown(from_texts(template, preset.texts, Model()))


class TemplateDialog(QDialog):
    """If `base` has a recipe, it opens at that. `use` gives False, or raises, to keep it open."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        verb: str,
        base: Model,
        jobs: tuple[Job, Job],
        use: Callable[[Trial], bool],
        scenario: str | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._base, self._jobs, self._use = base, jobs, use
        self._scenario = scenario
        self._wanted = False  # the button was pressed before the form had been judged
        self.page: RecipePage | None = None
        self._pages = QStackedWidget()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.back = buttons.addButton("‹ Templates", _Role.ResetRole)
        self.ok = buttons.addButton(verb, _Role.AcceptRole)
        self.back.clicked.connect(self._show_gallery)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.objection = label(role="error", wrap=True)
        self.objection.hide()
        self._foot = column(self.objection, row(buttons), margin=8)
        self.setLayout(column(self._pages, self._foot, spacing=0))
        self.resize(min(1240, int(parent.width() * 0.88)), min(780, int(parent.height() * 0.88)))
        if base.template is not None:
            self._show_form(template_of(base), to_texts(base.in_scenario(scenario)), base)
            self.back.hide()
            return
        self.cards = Cards(
            [
                Card(
                    "Templates" if preset is template.presets[0] else "Presets",
                    preset.title,
                    preset.summary,
                    partial(_picture, template, preset),
                )
                for template, preset in _PRESETS
            ]
        )
        self.cards.chosen.connect(self._choose)
        self._pages.addWidget(self.cards)
        self._show_gallery()

    def _show_gallery(self) -> None:
        if self.page:
            self.page.stop()
            self._pages.removeWidget(self.page)
            self.page.deleteLater()
        self.page = None
        for widget in (self.back, self.ok, self.objection):
            widget.hide()

    def _choose(self, number: int) -> None:
        template, preset = _PRESETS[number]
        self._show_form(
            template,
            preset.texts,
            replace(self._base, title=preset.title, notes=template.assumptions),
        )
        self.back.show()

    def _show_form(self, template: Template, texts: Mapping[str, Any], base: Model) -> None:
        self.page = RecipePage(template, texts, base, self._jobs, self._scenario)
        self.page.judged.connect(self._judged)
        self._pages.setCurrentIndex(self._pages.addWidget(self.page))
        self.ok.show()
        self.ok.setEnabled(self.page.is_pending or self.page.accepted is not None)
        self.ok.setDefault(True)
        controls = controls_of(self.page.form)
        if first := next((c for c in controls if isinstance(c, QLineEdit) and c.isEnabled()), None):
            first.setFocus()

    def _judged(self) -> None:
        self.objection.hide()
        self.ok.setEnabled(self.page is not None and self.page.accepted is not None)
        if self._wanted:
            self.accept()

    def accept(self) -> None:
        self._wanted = self.page is not None and self.page.is_pending
        try:
            if self.page and self.page.accepted and self._use(self.page.accepted):
                super().accept()
        except ModelError as error:
            self.say(str(error))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.page and self.page.is_changed:
            self.say("To discard what you have typed, press Cancel.")
        else:
            super().keyPressEvent(event)

    def say(self, text: str) -> None:
        self.objection.setText(text)
        self.objection.show()

    def caution(self, text: str) -> None:
        self._foot.insertWidget(0, label(text, "caution", wrap=True))

    def done(self, result: int) -> None:
        if self.page:
            self.page.stop()
        super().done(result)
