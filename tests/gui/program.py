"""The real program in a process of its own, for tests that kill it or watch it end."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

_START = """
import sys
from PySide6.QtCore import QSettings, QTimer
from relgui.gui.session import user_folders
from relgui.gui.shell.window import MainWindow
from relgui.launch import main

home, script = user_folders.Path(sys.argv[1]), sys.argv[2]
user_folders._home = lambda: home
create = MainWindow.__init__

def created(window, _settings, recovery_home):
    create(window, QSettings(str(home / "own.ini"), QSettings.Format.IniFormat), recovery_home)
    QTimer.singleShot(0, lambda: exec(script, {"window": window, "QTimer": QTimer}))

MainWindow.__init__ = created
sys.exit(main([]))
"""


@contextmanager
def running(home, script):
    """`script` runs once `window` is up. The program keeps its own files in `home`."""
    with subprocess.Popen(
        [sys.executable, "-c", _START, str(home), script],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()
