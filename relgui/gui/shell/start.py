"""Starts the window."""

import builtins
import gc
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PySide6.QtCore import QObject

_TITLE_BAR = 40
_FIRST_PAINT_MS = 120

_NO_DISPLAY = """\
relgui: there is no display to open the window on.
You can still solve a model from the command line: relgui solve FILE"""

_NO_QT = """\
relgui: the window cannot start: {reason}
On Debian or Ubuntu, this installs what Qt needs:
    sudo apt-get install libegl1 libgl1 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 \
libxcb-shape0 libxkbcommon-x11-0 libdbus-1-3 libfontconfig1
You can still solve a model from the command line: relgui solve FILE"""


def _has_display() -> bool:
    named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    return named or sys.platform in ("win32", "darwin")


def open_window(path: Path | None) -> int:
    if not _has_display():
        print(_NO_DISPLAY, file=sys.stderr)
        return 1
    gc.disable()  # starting makes many objects and little garbage
    try:
        from PySide6.QtCore import QSettings, QTimer, QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        print(_NO_QT.format(reason=error), file=sys.stderr)
        return 1

    _remove_import_hook()
    messages: list[str] = []

    def explain_failure(kind: QtMsgType, _context: object, text: str) -> None:
        """Prints a short explanation and exits, where Qt would abort with a long message."""
        messages.append(text)
        if kind == QtMsgType.QtFatalMsg:
            unreachable = any("connect to display" in line for line in messages)
            words = _NO_DISPLAY if unreachable else _NO_QT.format(reason=messages[0])
            print(words, file=sys.stderr)
            os._exit(1)

    qInstallMessageHandler(explain_failure)
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)
    application.setApplicationName("relgui")
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    from relgui.gui.session import user_folders
    from relgui.gui.session.background import is_any_left_running, may_work
    from relgui.gui.shell.error_reporter import ErrorReporter
    from relgui.gui.shell.window import MainWindow
    from relgui.gui.widgets.icons import icon

    application.setWindowIcon(icon("relgui"))
    settings = QSettings("relgui", "relgui")
    gc.freeze()  # so that no collection looks through the modules again
    may_work.clear()  # the solver's imports would slow the first painting down
    window = MainWindow(settings, user_folders.recovery_home())
    spare = window.screen().availableSize().height() - window.height()
    # On a small screen, the title bar would push the status bar out of sight.
    if not settings.contains("geometry") and spare < _TITLE_BAR:
        window.showMaximized()
    else:
        window.show()
    ErrorReporter(user_folders.log_file(), application).catch_everything()

    def begin() -> None:
        if path:
            may_work.set()
            window.files.open_path(path)
        window.recovery.offer()

    QTimer.singleShot(0, begin)
    QTimer.singleShot(_FIRST_PAINT_MS, may_work.set)
    prepare_threads(application)
    status = application.exec()
    may_work.set()
    if is_any_left_running():
        settings.sync()
        _exit_immediately(status)
    return status


def _remove_import_hook() -> None:
    """Removes PySide's import hook, which slows down every import for a feature we do not use."""
    builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)


def _exit_immediately(status: int) -> None:
    """Exits without waiting for threads, which cannot be interrupted inside compiled code."""
    import multiprocessing

    from relgui.runtime import isolated

    for child in multiprocessing.active_children():
        child.kill()
    isolated.stop_all()
    os._exit(status)


def prepare_threads(application: "QObject") -> None:
    from relgui.gui.session import garbage

    garbage.collect_on_this_thread(application)
    # Painting releases the interpreter lock at each call into Qt, and must get it back quickly.
    sys.setswitchinterval(0.0005)
