"""Starting from a template or an example, and what can be done with a generated model."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from relgui.drawing.diagram.generated import drawn_for_insertion
from relgui.gui.editors.state_diagram.canvas import Canvas
from relgui.gui.session.live import Live
from relgui.gui.shell.actions.file.files import Files
from relgui.gui.shell.actions.model.editing import EditActions
from relgui.gui.shell.actions.registry import Actions
from relgui.model.errors import ModelError
from relgui.model.model import Model


class TemplateActions:
    def __init__(
        self, canvas: Canvas, live: Live, files: Files, edits: EditActions, actions: Actions
    ) -> None:
        self._canvas, self._files, self._edits = canvas, files, edits
        self._document = document = canvas.document
        self._jobs = (
            live.workers.new_job("studies", quiet=True),
            live.workers.new_job("studies", quiet=True),
        )
        add = actions.add
        add(
            "template",
            "New from te&mplate…",
            "Generate a diagram from components or a pattern",
            self._new,
            "Ctrl+T",
            picture="template",
        )
        add(
            "example",
            "Open an &example…",
            "Open a worked model, as an untitled copy",
            self._example,
            "Ctrl+Shift+O",
            picture="example",
        )
        add(
            "insert_template",
            "&Insert a template…",
            "Add a generated diagram to this one",
            self._insert,
            when=lambda: document.model.states or not document.model.is_generated,
        )
        add(
            "recipe",
            "Template settings…",
            "Change what this diagram is generated from",
            self._reopen,
            "Ctrl+E",
            when=lambda: document.model.is_generated,
        )
        add(
            "detach",
            "Make it an ordinary diagram",
            "Keep the states and arrows, and drop the template",
            document.detach,
            when=lambda: document.model.is_generated and document.model.states,
        )

    @property
    def _window(self) -> QWidget:
        return self._canvas.window()

    def _example(self) -> None:
        from relgui.gui.dialogs.gallery.examples import ExampleDialog

        ExampleDialog(self._window, self._files.start_with).open()

    def _new(self) -> None:
        from relgui.gui.dialogs.gallery.settings_page import Trial
        from relgui.gui.dialogs.gallery.template_dialog import TemplateDialog

        def create(trial: Trial) -> bool:
            return self._files.start_with(trial.model, unsaved=True)

        TemplateDialog(
            self._window, "New from template", "Create", Model(), self._jobs, create
        ).open()

    def _reopen(self) -> None:
        from relgui.gui.dialogs.gallery.settings_page import Trial
        from relgui.gui.dialogs.gallery.template_dialog import TemplateDialog

        document = self._document

        def change(trial: Trial) -> bool:
            document.edit("Template settings", replace(trial.model, items=document.base.items))
            self._canvas.fit()
            return True

        scenario = document.scenario
        title = f"Template settings: {scenario}" if scenario else "Template settings"
        TemplateDialog(
            self._window, title, "Apply", document.stored, self._jobs, change, scenario
        ).open()

    def _insert(self) -> None:
        from relgui.gui.dialogs.gallery.settings_page import Trial
        from relgui.gui.dialogs.gallery.template_dialog import TemplateDialog

        document = self._document

        def insert(trial: Trial) -> bool:
            if document.stored == base:  # with nothing to add it to, it keeps its recipe
                document.replace_diagram("Insert template", trial.model)
                return True
            fragment = drawn_for_insertion(trial.model)
            return self._edits.insert("Insert template", fragment, None, is_copy=False)

        try:
            document.ordinary(document.base)  # a refusal must come before the form is filled in
        except ModelError as error:
            document.message.emit(str(error))
            return
        base = Model(time_unit=document.model.time_unit)
        TemplateDialog(self._window, "Insert a template", "Insert", base, self._jobs, insert).open()
