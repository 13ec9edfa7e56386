# What PyInstaller puts in the folder. scripts/build_app.py runs this.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules, copy_metadata

root = Path(SPECPATH).parent
# Every module is listed, so that none that is imported by name is missed.
modules = [
    ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((root / "relgui").rglob("*.py"))
    if path.stem != "__main__"
]
sys.path.insert(0, str(root))
from scripts.build_app import libraries, write_icon

found = Analysis(
    [str(root / "scripts" / "frozen_main.py")],
    pathex=[str(root)],
    # Compiled modules do not show what they import.
    hiddenimports=[*modules, *collect_submodules("flint", lambda name: ".test" not in name)],
    datas=[
        (str(root / "resources"), "relgui/resources"),
        (str(root / "docs"), "relgui/resources/manual"),
        # Their licences are among these.
        *(entry for name in libraries() for entry in copy_metadata(name, recursive=True)),
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg", "pdf", "svg"]}},
    # Optional imports of the libraries, and readline, which is under the GPL.
    excludes=[
        "hypothesis", "IPython", "mpmath", "mypy", "pandas", "pygments", "pytest", "readline",
        "rich", "setuptools", "stormpy", "sympy", "tkinter",
    ],
    # numba keeps what it compiles only for functions that have a source file.
    module_collection_mode={"relgui.solve": "py"},
)
archive = PYZ(found.pure)
icon = None if sys.platform == "linux" else str(write_icon(Path(workpath) / "relgui.png"))


def program(name, console):
    return EXE(archive, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon)


programs = [program("relgui", console=True)]
if sys.platform == "win32":  # where a program either has a console or does not
    programs.append(program("relgui-window", console=False))
COLLECT(*programs, found.binaries, found.datas, name="relgui")
