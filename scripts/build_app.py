"""Builds dist/relgui, a folder that runs without Python, and tries it. See docs/how-to/building.md.

.venv/bin/python -m scripts.build_app
"""

import re
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

from scripts.try_app import try_app

ROOT = Path(__file__).parents[1]


def libraries() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return [re.split(r"[^\w.-]", requirement)[0] for requirement in project["dependencies"]]


def write_icon(path: Path) -> Path:
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    image = QImage(256, 256, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(ROOT / "resources" / "icons" / "relgui.svg")).render(painter)
    image.save(str(path))
    return path


def main() -> int:
    if find_spec("PyInstaller") is None:
        sys.exit(f"First: {sys.executable} -m pip install -c constraints.txt -e '.[app]'")
    options = ["--noconfirm", "--log-level", "WARN", "scripts/relgui.spec"]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options], cwd=ROOT, check=True)
    folder = ROOT / "dist" / "relgui"
    write_icon(folder / "relgui.png")
    files = [path for path in folder.rglob("*") if path.is_file() and not path.is_symlink()]
    print(f"Built {folder}: {sum(path.stat().st_size for path in files) / 1e6:.0f} MB")
    return try_app(folder)


if __name__ == "__main__":
    sys.exit(main())
