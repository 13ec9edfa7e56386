import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from relgui.bundled import resource
from relgui.launch import main
from tests.samples import REFERENCE

ROOT = Path(__file__).parents[2]
OVEN = str(REFERENCE / "solve" / "oven.relgui")
NO_DISPLAY = {
    name: value
    for name, value in os.environ.items()
    if name not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
}


def python(*words, **options):
    options = {"env": NO_DISPLAY, "cwd": ROOT, **options}
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, **options)


def test_the_readable_table(capsys):
    assert main(["solve", OVEN, "--at", "1 year"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "MTTF 2 039 423.076 92 h (232.8 years)" in lines
    assert "Reliability 0.995 736 801 077" in lines


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", OVEN, "--set", "λ_PI=-1"], "“PI in control” → “On-off in control”"),
        (["check", OVEN, "--set", "λ_PI=1/0"], "division by zero"),
        (["solve", OVEN, "--set", "λ_Pl=1"], "Did you mean “λ_PI”?"),
        (["solve", OVEN, "--scenario", "Worse"], "no scenario “Worse”"),
        (["solve", OVEN, "--at=-1"], "cannot be negative"),
        (["solve", "missing.relgui"], "missing.relgui: It cannot be read"),
    ],
)
def test_a_bad_model_exits_with_1(words, message, capsys):
    assert main(words) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("words", [["solve"], ["solve", OVEN, "--set", "x"], ["slove", OVEN]])
def test_bad_usage_exits_with_2(words):
    with pytest.raises(SystemExit) as stopped:
        main(words)
    assert stopped.value.code == 2


def test_subcommands_import_no_qt():
    code = f"""
import sys, relgui, relgui.launch
relgui.load({OVEN!r}).solve(1)
relgui.launch.main(["check", {OVEN!r}])
sys.exit(7 if "PySide6" in sys.modules else 0)"""
    assert python("-c", code).returncode == 0


def test_json_survives_a_terminal_without_greek(tmp_path):
    path = tmp_path / "a.relgui"
    path.write_text(Path(OVEN).read_text("utf-8").replace("Both failed", "λ😀"), "utf-8")
    done = python(
        "main.py", "solve", path, "--json", env={**NO_DISPLAY, "PYTHONIOENCODING": "cp1252"}
    )
    assert "λ😀" in json.loads(done.stdout)["long_run"]["probabilities"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_points_to_solve():
    done = python("main.py")
    assert done.returncode == 1
    assert "no display" in done.stderr
    assert "relgui solve" in done.stderr


def test_the_wheel_opens_a_window_outside_the_checkout(tmp_path):
    assert python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path).returncode == 0
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    shipped = {
        path.relative_to(tmp_path / "relgui") for path in tmp_path.glob("relgui/resources/**/*.*")
    }
    manual = {"resources/manual" / p.relative_to(ROOT / "docs") for p in ROOT.glob("docs/**/*.*")}
    assert shipped == {path.relative_to(ROOT) for path in ROOT.glob("resources/**/*.*")} | manual
    code = """
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication
from relgui.bundled import resource
from relgui.gui.shell.window import MainWindow
application = QApplication([])
window = MainWindow(QSettings("settings.ini", QSettings.Format.IniFormat))
window.grab()
window.close()
print(resource("icons"))"""
    done = python("-c", code, cwd=tmp_path, env=os.environ)
    assert Path(done.stdout.strip()) == tmp_path / "relgui" / "resources" / "icons", done.stderr


def test_study_commands_take_their_flags(capsys):
    def run(*words):
        assert main([*words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    rows = run("sweep", OVEN, "mttf", "--vary", "μ_PI=0.01..1", "--log", "--points", "3")["rows"]
    want = [(21e-5 + repair) / (13e-5 * 8e-5) for repair in (0.01, 0.1, 1)]
    assert [row["value"] for row in rows] == pytest.approx(want, rel=1e-12)
    best = run("optimize", OVEN, "mttf", "--vary", "μ_PI=0.5..3.5", "--whole", "μ_PI", "--maximize")
    assert best["best"] == {"μ_PI": 3}
    shop = next(resource("examples").rglob("*machine-shop.relgui"))
    assert run("study", str(shop), "The cheapest S and R")["best"] == {"S": 2, "R": 3}
    assert main(["sweep", OVEN, "mttf", "--vary", "nu=1..2"]) == 1
    assert "--vary: There is no parameter “nu”" in capsys.readouterr().err


def heavy_imports(code, **options):
    heavy = {"scipy", "networkx", "matplotlib", "numba", "flint", "openpyxl", "jinja2"}
    done = python("-c", f"{code}\nimport sys; print(*sys.modules)", **options)
    assert done.returncode == 0, done.stderr
    return (heavy | {"msgspec", "PySide6"}) & set(done.stdout.splitlines()[-1].split())


def test_solving_a_small_model_imports_no_heavy_library():
    code = f"from relgui.launch import main; assert not main(['solve', {OVEN!r}, '--at', '1 year'])"
    assert heavy_imports(code) == {"msgspec"}


def test_the_window_starts_without_its_studies_and_its_working():
    panels = {
        "relgui.gui.panels.studies.panel",
        "relgui.gui.panels.derivation.panel",
        "relgui.maths.tree",
    }
    done = python("-c", "import sys, relgui.gui.shell.window; print(*sys.modules)")
    assert "relgui.gui.shell.analyses" in done.stdout.split()
    assert not panels & set(done.stdout.split())


def test_the_window_imports_no_heavy_library_but_qt():
    assert heavy_imports("import relgui.launch, relgui.gui.shell.window") == {"PySide6"}
